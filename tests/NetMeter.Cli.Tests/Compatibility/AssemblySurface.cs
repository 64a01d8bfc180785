using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace NetMeter.Cli.Tests.Compatibility;

/// <summary>What a program can do with an assembly, one fact to a line, so that allowing more only ever adds lines.</summary>
internal static class AssemblySurface
{
    private const BindingFlags Declared =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;

    /// <summary>Every assembly of ours that the tool loads.</summary>
    public static IEnumerable<Assembly> Shipped() => WithReferences(typeof(CommandLine).Assembly).Distinct();

    public static IEnumerable<string> Of(Type type) =>
        Facts(type).Select(fact => Surface.Line($"{type.Assembly.GetName().Name} {type.FullName}", fact));

    private static IEnumerable<Assembly> WithReferences(Assembly assembly) => assembly.GetReferencedAssemblies()
        .Where(name => name.Name!.StartsWith("NetMeter.", StringComparison.Ordinal))
        .SelectMany(name => WithReferences(Assembly.Load(name)))
        .Prepend(assembly);

    private static IEnumerable<string> Facts(Type type)
    {
        yield return type.IsEnum ? $"enum of {Name(type.GetEnumUnderlyingType())}"
            : type.IsInterface ? "interface" : type.IsValueType ? "struct" : "class";
        if (type.IsClass && !type.IsAbstract)
        {
            yield return "is neither static nor abstract";
        }

        if (type.IsClass && !type.IsSealed)
        {
            yield return "can be derived from";
        }

        var bases = new List<Type>(type.IsEnum ? [] : type.GetInterfaces().Where(contract => contract.IsVisible));
        for (Type? parent = type.BaseType; type.IsClass && parent is not null && parent != typeof(object); parent = parent.BaseType)
        {
            bases.Add(parent);
        }

        // An interface's own bases are for its implementers to supply.
        IEnumerable<string> facts = bases.Select(parent => $"{(type.IsInterface ? Surface.Demand : "")}is {Name(parent)}");
        foreach (string fact in facts.Concat(type.GetMembers(Declared).SelectMany(Facts)))
        {
            yield return fact;
        }
    }

    private static IEnumerable<string> Facts(MemberInfo member)
    {
        if (member.IsDefined(typeof(RequiredMemberAttribute)) && member is not Type)
        {
            yield return $"{Surface.Demand}a value for {member.Name}";
        }

        if (member is FieldInfo { IsSpecialName: false } field && (field.IsPublic || field.IsFamily || field.IsFamilyOrAssembly))
        {
            string text = $"{Modifiers(field.IsPublic, field.IsStatic)}{Name(field.FieldType)} {field.Name}";

            // The version is the one constant that a release is meant to change.
            bool isFixed = field.IsLiteral && !(field.DeclaringType == typeof(Core.Device) && field.Name == nameof(Core.Device.Version));
            yield return isFixed ? $"{text} = {Literal(field.GetRawConstantValue())}" : text;
            if (!field.IsLiteral && !field.IsInitOnly)
            {
                yield return $"{text} can be set";
            }
        }
        else if (member is MethodBase method && (method.IsAbstract || method.IsPublic || method.IsFamily || method.IsFamilyOrAssembly))
        {
            string text = Signature(method);
            yield return text;
            if (method.IsAbstract)
            {
                yield return Surface.Demand + text;
            }
            else if (method.IsVirtual && !method.IsFinal && !method.DeclaringType!.IsSealed)
            {
                yield return $"{text} can be overridden";
            }

            foreach (ParameterInfo parameter in method.GetParameters().Where(parameter => parameter.HasDefaultValue))
            {
                yield return $"{text} has {parameter.Name} = {Literal(parameter.RawDefaultValue)}";
            }
        }
    }

    private static string Signature(MethodBase method)
    {
        ParameterInfo? result = (method as MethodInfo)?.ReturnParameter;
        string init = result is not null && result.GetRequiredCustomModifiers().Contains(typeof(IsExternalInit)) ? "init " : "";
        string generic = method.IsGenericMethod ? $"<{string.Join(", ", method.GetGenericArguments().Select(Name))}>" : "";
        string name = result is null ? "new" : $"{init}{Name(result.ParameterType)} {method.Name}{generic}";
        return $"{Modifiers(method.IsPublic, method.IsStatic)}{name}({string.Join(", ", method.GetParameters().Select(Parameter))})";
    }

    private static string Parameter(ParameterInfo parameter)
    {
        string kind = parameter.IsOut ? "out " : parameter.IsIn ? "in " : parameter.IsDefined(typeof(ParamArrayAttribute)) ? "params " : "";
        return $"{kind}{Name(parameter.ParameterType)} {parameter.Name}";
    }

    private static string Modifiers(bool isPublic, bool isStatic) => (isPublic ? "" : "protected ") + (isStatic ? "static " : "");

    private static string Name(Type type) =>
        type.IsGenericType ? $"{type.Name.Split('`')[0]}<{string.Join(", ", type.GetGenericArguments().Select(Name))}>" : type.Name;

    private static string Literal(object? value) => value switch
    {
        null => "null",
        string text => $"\"{text.ReplaceLineEndings("\\n")}\"",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
    };
}
