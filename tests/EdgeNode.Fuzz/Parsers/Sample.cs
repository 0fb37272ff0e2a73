using EdgeNode.Core.Keys;

namespace EdgeNode.Fuzz.Parsers;

/// <summary>Fixed keys and a fixed date, so that a sample is the same bytes each time.</summary>
internal static class Sample
{
    public static SigningKey Shed { get; } = SigningKey.FromSeed(Bytes(1, 32));

    public static SigningKey Study { get; } = SigningKey.FromSeed(Bytes(2, 32));

    public static DateTimeOffset Now { get; } = new(2026, 1, 2, 3, 4, 5, TimeSpan.Zero);

    public static byte[] Bytes(byte value, int count) => [.. Enumerable.Repeat(value, count)];
}
