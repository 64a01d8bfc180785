using Mono.Cecil;
using Mono.Cecil.Cil;

namespace NetMeter.Firmware.Tests;

/// <summary>Finds what compiles against nanoFramework's mscorlib but misbehaves on its runtime.</summary>
internal static class NanoInspector
{
    public static IEnumerable<string> Findings(TypeDefinition type)
    {
        if (type.HasGenericParameters || type.BaseType is { IsGenericInstance: true }
            || type.Fields.Any(field => IsGeneric(field.FieldType)))
        {
            yield return $"generics: {type.Name}";
        }

        if (type.IsValueType && !type.IsEnum && type.Fields.Any(field => !field.IsStatic && !field.IsInitOnly))
        {
            yield return $"mutable struct: {type.Name}";
        }

        foreach (MethodDefinition method in type.Methods)
        {
            foreach (string finding in Findings(method).Distinct())
            {
                yield return $"{finding}: {type.Name}.{method.Name}";
            }
        }
    }

    /// <summary>An upper bound on a .pe file's byte code, in which a token takes two bytes and not four.</summary>
    public static int ByteCodeSize(ModuleDefinition module) =>
        module.GetTypes().SelectMany(type => type.Methods).Where(method => method.HasBody)
        .Sum(method => method.Body.CodeSize - (2 * method.Body.Instructions.Count(i => i.Operand is MemberReference or string))
            + (12 * method.Body.ExceptionHandlers.Count) + (method.Body.HasExceptionHandlers ? 1 : 0));

    private static IEnumerable<string> Findings(MethodDefinition method)
    {
        IEnumerable<TypeReference> types = method.Parameters.Select(parameter => parameter.ParameterType).Append(method.ReturnType)
            .Concat(method.Body?.Variables.Select(variable => variable.VariableType) ?? []);
        if (method.HasGenericParameters || types.Any(IsGeneric))
        {
            yield return "generics";
        }

        foreach (Instruction instruction in method.Body?.Instructions ?? [])
        {
            if (instruction.Operand is GenericInstanceMethod
                || (instruction.Operand is MemberReference member && IsGeneric(member as TypeReference ?? member.DeclaringType)))
            {
                yield return "generics";
            }

            if (instruction.OpCode.Name.Contains("ovf", StringComparison.Ordinal))
            {
                yield return "checked arithmetic";
            }

            // An enum reaches ToString, Concat or Format only boxed or through a constrained call.
            if (instruction.OpCode.Code is Code.Box or Code.Constrained && instruction.Operand is TypeReference boxed && IsEnum(boxed))
            {
                yield return "enum formatting";
            }
        }

        if (method is { IsConstructor: true, IsStatic: true } && ReadsOtherStatics(method, method.DeclaringType, []))
        {
            yield return "static initialiser order";
        }
    }

    private static bool IsGeneric(TypeReference? type) =>
        type is not null
            && (type.IsGenericInstance || type.IsGenericParameter || (type is TypeSpecification outer && IsGeneric(outer.ElementType)));

    private static bool IsEnum(TypeReference type) =>
        type.IsValueType && !type.IsPrimitive && type.Scope.Name != "mscorlib" && type.Resolve() is { IsEnum: true };

    private static bool ReadsOtherStatics(MethodDefinition method, TypeDefinition owner, HashSet<MethodDefinition> seen) =>
        seen.Add(method) && method.HasBody && method.Body.Instructions.Any(instruction => instruction.Operand switch
        {
            FieldReference field => instruction.OpCode.Code is Code.Ldsfld or Code.Ldsflda
                && field.DeclaringType != owner && field.DeclaringType.Scope.Name != "mscorlib",
            MethodReference called => called.DeclaringType.Scope.Name != "mscorlib" && called.Resolve() is { } definition
                && ReadsOtherStatics(definition, owner, seen),
            _ => false,
        });
}
