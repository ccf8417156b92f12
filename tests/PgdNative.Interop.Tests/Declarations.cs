using System.Text.RegularExpressions;

namespace PgdNative.Interop.Tests;

/// <summary>
/// What one language declares of the C interface, by C name, in a notation that all share: <c>3</c> for a constant,
/// <c>i32(pgd_solver*,f64*)</c> for a function or callback, <c>16 bytes: size i64 at 0, kkt f64 at 8</c> for a struct.
/// </summary>
internal sealed class Declarations : Dictionary<string, string>
{
    /// <summary>Reads lines of a name, a space and a declaration.</summary>
    public static Declarations Parse(string text)
    {
        Declarations all = [];
        foreach (string[] parts in text.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Trim().Split(' ', 2)))
        {
            all.Add(parts[0], parts[1]);
        }

        return all;
    }

    public static string Function(string result, IEnumerable<string> parameters) => $"{result}({string.Join(',', parameters)})";

    public static string Struct(long size, IEnumerable<(string Name, string Type, long Offset)> fields) =>
        $"{size} bytes: " + string.Join(", ", fields.Select(field => $"{field.Name} {field.Type} at {field.Offset}"));

    /// <summary>Each of these that the header lacks or declares otherwise.</summary>
    /// <param name="untypedPointers">Whether <c>void*</c> here may stand for any pointer there.</param>
    public IEnumerable<string> Against(Declarations header, bool untypedPointers = false)
    {
        foreach ((string name, string declared) in this)
        {
            string pattern = Regex.Escape(declared);
            pattern = untypedPointers ? pattern.Replace(@"void\*", @"(\w+\*+|\w+\([^()]*\))", StringComparison.Ordinal) : pattern;
            if (!header.TryGetValue(name, out string? wanted) || !Regex.IsMatch(wanted, $"^{pattern}$"))
            {
                yield return $"{name} is {declared}, but the header has {wanted ?? "no such name"}";
            }
        }
    }
}
