using System.Text.Json;

namespace EdgeNode.Api;

/// <summary>What has become of a message that was sent. In JSON it is its name in lower case.</summary>
[JsonConverter(typeof(DeliveryStateConverter))]
public enum DeliveryState
{
    /// <summary>On the sender's disk only.</summary>
    Queued,

    /// <summary>A carrier holds a copy too.</summary>
    Carried,

    /// <summary>The recipient stored it and signed a receipt.</summary>
    Delivered,

    /// <summary>No receipt came in time. A late one still makes it delivered.</summary>
    Expired,

    /// <summary>Its sender took it back. If a copy had left, a receipt may still make it delivered.</summary>
    Cancelled,
}

internal sealed class DeliveryStateConverter : JsonConverter<DeliveryState>
{
    /// <summary>In the order of the enum.</summary>
    private static readonly string[] Words = ["queued", "carried", "delivered", "expired", "cancelled"];

    public static string WordFor(DeliveryState state) => Words[(int)state];

    public override DeliveryState Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var index = Array.IndexOf(Words, reader.GetString());
        if (index < 0)
        {
            throw new JsonException("The state of the message is not known.");
        }

        return (DeliveryState)index;
    }

    public override void Write(Utf8JsonWriter writer, DeliveryState value, JsonSerializerOptions options) =>
        writer.WriteStringValue(WordFor(value));
}
