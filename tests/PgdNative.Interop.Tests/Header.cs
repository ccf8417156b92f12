using ClangSharp;
using ClangSharp.Interop;
using static ClangSharp.Interop.CXTypeKind;

namespace PgdNative.Interop.Tests;

/// <summary>A pgd.h, as Clang reads it.</summary>
internal sealed class Header
{
    public Header(string path)
    {
        using var index = CXIndex.Create();
        string[] arguments = ["-xc", "-std=c99", "-ffreestanding", "-isystem", Checkout.Run("cc", "-print-file-name=include")];
        var handle = CXTranslationUnit.Parse(index, path, arguments, [], CXTranslationUnit_Flags.CXTranslationUnit_None);
        using var unit = TranslationUnit.GetOrCreate(handle);

        // After an error, such as a missing stdint.h, every offset would be 0.
        Assert.That(handle.DiagnosticSet.Select(diagnostic => diagnostic.ToString()), Is.Empty);
        foreach (NamedDecl declaration in unit.TranslationUnitDecl.Decls.OfType<NamedDecl>().Where(named => named.Location.IsFromMainFile))
        {
            Add(declaration);
            Promises.AddRange(PromisesOf(declaration));
        }
    }

    public static Header Current => field ??= new(Checkout.PathOf("include/pgd.h"));

    /// <summary>Functions, callbacks, structs and the members of enums.</summary>
    public Declarations All { get; } = [];

    /// <summary>One line for each thing that a program may rely on, with its exact C type.</summary>
    public List<string> Promises { get; } = [];

    public List<string> Functions { get; } = [];

    public List<string> Structs { get; } = [];

    public Dictionary<string, string[]> Enums { get; } = [];

    private static string Describe(CXType written)
    {
        CXType type = written.CanonicalType;
        return type.kind switch
        {
            CXType_Void => "void",
            CXType_Char_S or CXType_Char_U or CXType_UChar => "u8",
            CXType_Int or CXType_Long or CXType_LongLong or CXType_Enum => $"i{8 * type.SizeOf}",
            CXType_Float or CXType_Double => $"f{8 * type.SizeOf}",
            CXType_Record => type.Declaration.Spelling.ToString(),
            CXType_Pointer => Describe(type.PointeeType) + (type.PointeeType.kind == CXType_FunctionProto ? "" : "*"),
            CXType_FunctionProto => Declarations.Function(
                Describe(type.ResultType), Enumerable.Range(0, type.NumArgTypes).Select(k => Describe(type.GetArgType((uint)k)))),
            _ => throw new NotSupportedException($"the type {written}"),
        };
    }

    private static IEnumerable<string> PromisesOf(NamedDecl declaration) => declaration switch
    {
        FunctionDecl function => [$"{function.Name} is {function.Type.CanonicalType}"],
        TypedefDecl alias => [$"{alias.Name} is {alias.UnderlyingType.CanonicalType}"],
        RecordDecl record => record.Fields.Select(
            member => $"{record.Name}.{member.Name} is {member.Type.CanonicalType} at {member.Handle.OffsetOfField / 8}"),
        EnumDecl members => members.Enumerators.Select(member => $"{members.Name}.{member.Name} is {member.InitVal}"),
        _ => [],
    };

    private void Add(NamedDecl declaration)
    {
        string name = declaration.Name;
        switch (declaration)
        {
            case FunctionDecl { IsInlined: false } function:
                Functions.Add(name);
                All.Add(name, Describe(function.Type.Handle));
                break;
            case TypedefDecl alias when alias.UnderlyingType.CanonicalType is PointerType:
                All.Add(name, Describe(alias.UnderlyingType.Handle));
                break;
            case RecordDecl { IsCompleteDefinition: true } record:
                Structs.Add(name);
                All.Add(name, Declarations.Struct(
                    record.Handle.Type.SizeOf,
                    record.Fields.Select(member => (member.Name, Describe(member.Type.Handle), member.Handle.OffsetOfField / 8))));
                break;
            case EnumDecl members:
                Enums.Add(name, [.. members.Enumerators.Select(member => member.Name)]);
                foreach (EnumConstantDecl member in members.Enumerators)
                {
                    All.Add(member.Name, $"{member.InitVal}");
                }

                break;
        }
    }
}
