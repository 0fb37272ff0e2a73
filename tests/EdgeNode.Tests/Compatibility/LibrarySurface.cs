using System.Reflection;
using System.Runtime.CompilerServices;

namespace EdgeNode.Tests.Compatibility;

/// <summary>
/// What a program that references a library can rely on, as lines of <c>TYPE: FACT</c>. A fact is small enough that a
/// harmless change, such as a new setter or an unsealed class, only adds lines.
/// </summary>
internal static class LibrarySurface
{
    /// <summary>Marks what a type asks of those who implement or create it. More of that breaks them.</summary>
    private const string Demands = "demands ";

    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    public static List<string> Of(Assembly library) =>
        [.. library.GetTypes().Where(IsVisible).SelectMany(type => Of(type, type.FullName!))];

    public static IEnumerable<string> Of(Type type, string name) =>
        Shape(type).Concat(Members(type)).Concat(Demanded(type)).Select(fact => $"{name}: {fact}");

    /// <summary>The promised lines that no longer hold, and the new demands of promised types.</summary>
    public static List<string> Breaks(IReadOnlyCollection<string> promised, IReadOnlyCollection<string> present) =>
    [
        .. promised.Except(present).Select(line => $"gone or changed: {line}"),
        .. NewDemands(promised, present).Select(line => $"new: {line}"),
    ];

    /// <summary>The promises with every addition that breaks nothing.</summary>
    public static List<string> Extend(IReadOnlyCollection<string> promised, IReadOnlyCollection<string> present) =>
        [.. promised.Union(present.Except(NewDemands(promised, present))).Order(StringComparer.Ordinal)];

    private static IEnumerable<string> NewDemands(IReadOnlyCollection<string> promised, IReadOnlyCollection<string> present)
    {
        var types = promised.Select(TypeIn).ToHashSet();
        return present.Except(promised).Where(line => line.Contains($": {Demands}") && types.Contains(TypeIn(line)));
    }

    private static string TypeIn(string line) => line[..line.IndexOf(':')];

    private static bool IsVisible(Type type) =>
        type.IsPublic || ((type.IsNestedPublic || type.IsNestedFamily || type.IsNestedFamORAssem) && IsVisible(type.DeclaringType!));

    private static bool IsVisible(MethodBase method) =>
        method.IsPublic || ((method.IsFamily || method.IsFamilyOrAssembly) && !method.DeclaringType!.IsSealed);

    private static bool IsVisible(FieldInfo field) => field.IsPublic || field.IsFamily || field.IsFamilyOrAssembly;

    private static bool CanBeDerivedFrom(Type type) =>
        type.IsInterface || (!type.IsSealed && type.GetConstructors(Declared).Any(IsVisible));

    private static IEnumerable<Type> BasesOf(Type type) =>
        type.BaseType is { } parent && parent != typeof(object) && parent != typeof(ValueType) ? [parent, .. BasesOf(parent)] : [];

    private static IEnumerable<string> Shape(Type type)
    {
        var kind = type switch
        {
            { IsEnum: true } => $"enum of {Enum.GetUnderlyingType(type).Name}",
            { IsInterface: true } => "interface",
            { IsByRefLike: true } => "ref struct",
            { IsValueType: true } => "struct",
            _ => "class",
        };
        yield return kind + Signatures.Constraints(type.GetGenericArguments());
        if (type.IsEnum || type.IsSubclassOf(typeof(Delegate)))
        {
            yield break;
        }

        if (type.GetMethod("PrintMembers", Declared) is not null)
        {
            yield return "record";
        }

        if (type.IsClass && CanBeDerivedFrom(type))
        {
            yield return "can be derived from";
        }

        foreach (var parent in BasesOf(type).Concat(type.GetInterfaces()).Where(parent => parent.IsVisible))
        {
            yield return $"is {Signatures.Name(parent)}";
        }
    }

    private static IEnumerable<string> Members(Type type)
    {
        var signatures = new Signatures();
        var fields = type.GetFields(Declared)
            .Where(field => IsVisible(field) && !field.IsSpecialName)
            .Select(field => Signatures.Word(!field.IsPublic, "protected") + signatures.Of(field));
        var constructors = type.GetConstructors(Declared)
            .Where(IsVisible)
            .Select(constructor => Modifiers(constructor) + signatures.Of(constructor));
        var methods = type.GetMethods(Declared)
            .Where(method => IsVisible(method) && !IsImplied(method))
            .Select(method => Modifiers(method) + Spell(method, signatures));
        return fields.Concat(constructors).Concat(methods).Distinct();
    }

    /// <summary>An override is its base's promise, and every record has the same equality, printing and copying.</summary>
    private static bool IsImplied(MethodInfo method)
    {
        var ofEveryRecord = method.Name is "Equals" or "op_Equality" or "op_Inequality"
            or "PrintMembers" or "<Clone>$" or "get_EqualityContract";
        return method.GetBaseDefinition() != method || (ofEveryRecord && method.IsDefined(typeof(CompilerGeneratedAttribute)));
    }

    private static IEnumerable<string> Demanded(Type type)
    {
        var signatures = new Signatures();
        var inherited = Declared & ~BindingFlags.DeclaredOnly;
        Type[] sources = type.IsInterface ? [type, .. type.GetInterfaces()] : [type];
        var toImplement = sources.SelectMany(source => source.GetMethods(inherited))
            .Where(method => method.IsAbstract && CanBeDerivedFrom(type))
            .Select(method => Spell(method, signatures));
        var toSet = type.GetMembers(inherited)
            .Where(member => member is not Type && member.IsDefined(typeof(RequiredMemberAttribute)))
            .Select(member => $"a value for {member.Name}");
        return toImplement.Concat(toSet).Distinct().Select(fact => Demands + fact);
    }

    private static string Modifiers(MethodBase method) =>
        Signatures.Word(!method.IsPublic, "protected")
        + Signatures.Word(method.IsStatic, "static")
        + Signatures.Word(method is { IsVirtual: true, IsFinal: false, DeclaringType.IsInterface: false }, "virtual");

    /// <summary>An accessor is spelled as its property or its event.</summary>
    private static string Spell(MethodInfo method, Signatures signatures)
    {
        var owner = method.DeclaringType!;
        foreach (var property in owner.GetProperties(Declared))
        {
            if (property.GetAccessors(nonPublic: true).FirstOrDefault(method.HasSameMetadataDefinitionAs) is { } accessor)
            {
                return signatures.Of(property, accessor);
            }
        }

        var raised = owner.GetEvents(Declared)
            .FirstOrDefault(known => method.Name == $"add_{known.Name}" || method.Name == $"remove_{known.Name}");
        return raised is null ? signatures.Of(method) : signatures.Of(raised);
    }
}
