using System.Text.Json;

namespace EdgeNode.Api;

/// <summary>An <see cref="IReadOnlyList{T}"/>, which is read into an array. No item may be null.</summary>
internal sealed class ListShape(Type itemType, Type arrayType) : JsonShape
{
    public Type ItemType => itemType;

    public override object? TryRead(JsonElement value)
    {
        if (value.ValueKind != JsonValueKind.Array)
        {
            return null;
        }

        var items = Array.CreateInstanceFromArrayType(arrayType, value.GetArrayLength());
        var index = 0;
        foreach (var element in value.EnumerateArray())
        {
            if (JsonValues.TryRead(element, itemType) is not { } item)
            {
                return null;
            }

            items.SetValue(item, index++);
        }

        return items;
    }
}
