using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace EdgeNode.Tests.Compatibility;

/// <summary>Spells members much as C# does, with all that a caller's source can depend on. It is for one thread.</summary>
internal sealed class Signatures
{
    private readonly NullabilityInfoContext _nullability = new();

    public static string Name(Type type) => Spell(type, null, []);

    /// <summary>The <c>where</c> clauses of a type or a method, each after a space.</summary>
    public static string Constraints(Type[] parameters) => string.Concat(parameters.Select(Constraint));

    public string Of(FieldInfo field)
    {
        var declared = $"{Spell(field.FieldType, _nullability.Create(field), TupleNames(field))} {field.Name}";
        if (field.IsLiteral)
        {
            return $"const {declared} = {Literal(field.GetRawConstantValue())}";
        }

        return Word(field.IsStatic, "static") + Word(field.IsInitOnly, "readonly") + declared;
    }

    public string Of(ConstructorInfo constructor) => $"new({Of(constructor.GetParameters())})";

    public string Of(MethodInfo method)
    {
        var generics = method.GetGenericArguments();
        var name = generics.Length == 0 ? method.Name : $"{method.Name}<{string.Join(", ", generics.Select(Name))}>";
        var extension = Word(method.IsDefined(typeof(ExtensionAttribute)), "this");
        var result = Word(method.ReturnType.IsByRef, "ref") + TypeOf(method.ReturnParameter);
        return $"{result} {name}({extension}{Of(method.GetParameters())}){Constraints(generics)}";
    }

    public string Of(PropertyInfo property, MethodInfo accessor)
    {
        var type = Spell(property.PropertyType, _nullability.Create(property), TupleNames(property));
        var name = property.GetIndexParameters() is [_, ..] index ? $"this[{Of(index)}]" : property.Name;
        if (accessor == property.GetMethod)
        {
            return $"{type} {name} get";
        }

        var initOnly = accessor.ReturnParameter.GetRequiredCustomModifiers().Contains(typeof(IsExternalInit));
        return $"{type} {name} {(initOnly ? "init" : "set")}";
    }

    public string Of(EventInfo raised) =>
        $"event {Spell(raised.EventHandlerType!, _nullability.Create(raised), TupleNames(raised))} {raised.Name}";

    public static string Word(bool applies, string word) => applies ? $"{word} " : string.Empty;

    private string Of(ParameterInfo[] parameters) => string.Join(", ", parameters.Select(Of));

    private string Of(ParameterInfo parameter)
    {
        var passing = parameter switch
        {
            { ParameterType.IsByRef: true, IsOut: true } => "out ",
            { ParameterType.IsByRef: true, IsIn: true } => "in ",
            { ParameterType.IsByRef: true } => "ref ",
            _ when parameter.IsDefined(typeof(ParamArrayAttribute)) => "params ",
            _ => Word(parameter.IsDefined(typeof(ParamCollectionAttribute)), "params"),
        };
        var fallback = parameter.HasDefaultValue ? $" = {Literal(parameter.RawDefaultValue)}" : string.Empty;
        return $"{passing}{TypeOf(parameter)} {parameter.Name}{fallback}";
    }

    private string TypeOf(ParameterInfo parameter) =>
        Spell(parameter.ParameterType, _nullability.Create(parameter), TupleNames(parameter));

    private static Queue<string?> TupleNames(ICustomAttributeProvider place) => new(
        place.GetCustomAttributes(typeof(TupleElementNamesAttribute), inherit: false)
            .SelectMany(names => ((TupleElementNamesAttribute)names).TransformNames));

    private static string Spell(Type type, NullabilityInfo? nullability, Queue<string?> tupleNames)
    {
        if (type.IsByRef)
        {
            return Spell(type.GetElementType()!, nullability, tupleNames);
        }

        if (Nullable.GetUnderlyingType(type) is { } value)
        {
            return $"{Spell(value, nullability, tupleNames)}?";
        }

        var mark = !type.IsValueType && nullability?.ReadState == NullabilityState.Nullable ? "?" : string.Empty;
        if (type.IsArray)
        {
            return $"{Spell(type.GetElementType()!, nullability?.ElementType, tupleNames)}[]{mark}";
        }

        var name = type.Name.Split('`')[0];
        var arguments = type.GetGenericArguments();
        if (arguments.Length == 0)
        {
            return name + mark;
        }

        // The compiler lists a tuple's own names before those of the tuples in it.
        var labels = arguments.Select(_ => name == nameof(ValueTuple) && tupleNames.TryDequeue(out var label) ? label : null).ToList();
        var spelled = arguments.Select((argument, index) =>
            $"{Spell(argument, nullability?.GenericTypeArguments.ElementAtOrDefault(index), tupleNames)} {labels[index]}".TrimEnd());
        return $"{name}<{string.Join(", ", spelled)}>{mark}";
    }

    private static string Constraint(Type parameter)
    {
        var special = parameter.GenericParameterAttributes & ~GenericParameterAttributes.AllowByRefLike;
        List<string> limits = [.. parameter.GetGenericParameterConstraints().Select(Name).Order(StringComparer.Ordinal)];
        if (special != GenericParameterAttributes.None)
        {
            limits.Add(special.ToString());
        }

        return limits.Count == 0 ? string.Empty : $" where {parameter.Name} : {string.Join(", ", limits)}";
    }

    private static string Literal(object? value) => value switch
    {
        null => "default",
        string or char => $"\"{value.ToString()!.ReplaceLineEndings("\\n")}\"",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
    };
}
