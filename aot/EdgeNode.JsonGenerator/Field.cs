using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.CodeAnalysis;

namespace EdgeNode.JsonGenerator;

/// <summary>A property of a record, and the code that declares, reads and writes it.</summary>
/// <param name="index">Its place among the record's fields.</param>
/// <param name="parameter">Its parameter, in a positional record.</param>
internal sealed class Field(IPropertySymbol property, int index, IParameterSymbol? parameter)
{
    public string Property => property.Name;

    public bool IsPositional => parameter is not null;

    public string Declaration => $"new(\"{JsonName}\", typeof({ShapeCode.NameOf(ValueType)}), {Traits})";

    /// <summary>An absent value is null, which for a flag or a number that is not nullable means its default.</summary>
    public string Read => property.Type.IsValueType && !IsNullable
        ? $"(({ShapeCode.NameOf(property.Type)}?)values[{index}]).GetValueOrDefault()"
        : $"({ShapeCode.NameOf(property.Type)})values[{index}]";

    private bool IsNullable => property.NullableAnnotation == NullableAnnotation.Annotated;

    /// <summary>For <c>long?</c> it is <c>long</c>.</summary>
    private ITypeSymbol ValueType =>
        property.Type is INamedTypeSymbol { IsValueType: true, TypeArguments: [var inner] } ? inner : property.Type;

    private string JsonName => Find<JsonPropertyNameAttribute>()?.ConstructorArguments[0].Value as string
        ?? JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name);

    private string Traits
    {
        get
        {
            List<string> traits = ["default(FieldTraits)"];
            if (property.IsRequired || parameter is { HasExplicitDefaultValue: false })
            {
                traits.Add("FieldTraits.Required");
            }

            if (IsNullable)
            {
                traits.Add("FieldTraits.Nullable");
            }

            if (Find<JsonIgnoreAttribute>() is not null)
            {
                traits.Add("FieldTraits.LeftOutWhenEmpty");
            }

            if (Find<JsonExtensionDataAttribute>() is not null)
            {
                traits.Add("FieldTraits.HoldsTheRest");
            }

            return string.Join(" | ", traits);
        }
    }

    /// <summary>The public properties that can be set, in the order of their declaration.</summary>
    public static List<Field> AllOf(INamedTypeSymbol record)
    {
        var constructor = record.InstanceConstructors.FirstOrDefault(known => !known.IsImplicitlyDeclared);
        var parameters = constructor?.Parameters ?? [];
        var properties = record.GetMembers().OfType<IPropertySymbol>().Where(IsField);
        return
        [
            .. properties.Select((property, index) =>
                new Field(property, index, parameters.FirstOrDefault(known => known.Name == property.Name))),
        ];
    }

    /// <summary>A record's method <c>ShouldSerializeName</c> says whether its field <c>Name</c> is written.</summary>
    public string Write(string record)
    {
        var condition = $"ShouldSerialize{property.Name}";
        return property.ContainingType.GetMembers(condition).IsEmpty
            ? $"{record}.{property.Name}"
            : $"{record}.{condition}() ? {record}.{property.Name} : RecordShape.LeftOut";
    }

    private static bool IsField(IPropertySymbol property) =>
        property is { IsStatic: false, DeclaredAccessibility: Accessibility.Public, SetMethod: not null };

    private AttributeData? Find<TAttribute>() =>
        property.GetAttributes().FirstOrDefault(attribute => attribute.AttributeClass?.Name == typeof(TAttribute).Name);
}
