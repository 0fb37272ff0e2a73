using Microsoft.CodeAnalysis;

namespace EdgeNode.JsonGenerator;

/// <summary>The statement that makes one type's shape. Each method gives null for a type that needs none.</summary>
internal static class ShapeCode
{
    public static string? OfRecord(ISymbol? symbol)
    {
        if (symbol is not INamedTypeSymbol record || !IsRecord(record))
        {
            return null;
        }

        var name = NameOf(record);
        var fields = Field.AllOf(record);
        var positional = fields.Where(field => field.IsPositional).Select(field => field.Read);
        var assigned = fields.Where(field => !field.IsPositional).Select(field => $"{field.Property} = {field.Read}");
        var values = fields.Select(field => field.Write($"(({name})record)"));
        return $$"""
                    if (type == typeof({{name}}))
                    {
                        return new RecordShape(
                            [{{string.Join(", ", fields.Select(field => field.Declaration))}}],
                            static record => [{{string.Join(", ", values)}}],
                            static values => new {{name}}({{string.Join(", ", positional)}})
                            {
                                {{string.Join(", ", assigned)}}
                            });
                    }

            """;
    }

    public static string? OfList(ISymbol? symbol)
    {
        if (symbol is not INamedTypeSymbol { TypeArguments: [var item] } list)
        {
            return null;
        }

        if (!IsRecord(item) && item.SpecialType is not (SpecialType.System_String or SpecialType.System_Int64))
        {
            return null;
        }

        return $$"""
                    if (type == typeof({{NameOf(list)}}))
                    {
                        return new ListShape(typeof({{NameOf(item)}}), typeof({{NameOf(item)}}[]));
                    }

            """;
    }

    public static string NameOf(ITypeSymbol type) => type.ToDisplayString(SymbolDisplayFormat.FullyQualifiedFormat);

    private static bool IsRecord(ITypeSymbol type) => type.BaseType?.ToDisplayString() == "EdgeNode.Api.JsonRecord";
}
