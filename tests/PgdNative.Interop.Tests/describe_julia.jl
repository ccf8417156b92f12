# Prints the Julia package's declarations, in the notation of Declarations.cs.

const SOURCES = joinpath(@__DIR__, "..", "..", "bindings", "julia", "src")
const Abi = Module()
Base.include(Abi, joinpath(SOURCES, "abi.jl"))

const SIMPLE = Dict(UInt8 => "u8", Int32 => "i32", Int64 => "i64", Float32 => "f32", Float64 => "f64", Cvoid => "void",
                    Cstring => "u8*")

describe(type) = type <: Ptr ? describe(eltype(type)) * "*" : get(() -> string(nameof(type)), SIMPLE, type)

function show_function(name, result, parameters)
    println(name, " ", describe(Core.eval(Abi, result)), "(", join(describe.(Core.eval(Abi, parameters)), ","), ")")
end

# A call reads `ccall(symbol(:pgd_NAME), ...)`, and a callback of type pgd_NAME reads `@cfunction(call_NAME, ...)`.
function visit(code)
    code isa Expr || return
    parts = filter(part -> !(part isa LineNumberNode), code.args)
    if code.head == :call && parts[1] == :ccall && Meta.isexpr(parts[2], :call)
        show_function(parts[2].args[2].value, parts[3], parts[4])
    elseif code.head == :macrocall && parts[1] == Symbol("@cfunction")
        show_function(replace(string(parts[2]), "call_" => "pgd_"), parts[3], parts[4])
    end
    foreach(visit, parts)
end

for file in readdir(SOURCES, join=true)
    visit(Meta.parse("begin\n$(read(file, String))\nend"))
end

for name in names(Abi, all=true)
    value = getfield(Abi, name)
    if value isa Integer && name != :PGD_ABI  # A macro; the loader checks it.
        println(name, " ", value)
    elseif value isa DataType && !(value <: Function)
        fields = ["$(fieldname(value, k)) $(describe(fieldtype(value, k))) at $(fieldoffset(value, k))" for k in 1:fieldcount(value)]
        println(name, " ", sizeof(value), " bytes: ", join(fields, ", "))
    end
end
