using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Gossip;

namespace EdgeNode.Fuzz.Parsers;

/// <summary>Fixed keys and a fixed date, so that a sample is the same bytes each time.</summary>
internal static class Sample
{
    public static SigningKey Shed { get; } = SigningKey.FromSeed(Bytes(1, 32));

    public static SigningKey Study { get; } = SigningKey.FromSeed(Bytes(2, 32));

    public static DateTimeOffset Now { get; } = new(2026, 1, 2, 3, 4, 5, TimeSpan.Zero);

    public static Bulletin Bulletin(BulletinKind kind, byte[] payload) => new(Shed.Id, kind, 1, payload, Bytes(0, SigningKey.SignatureSize));

    public static byte[] Bytes(byte value, int count) => [.. Enumerable.Repeat(value, count)];
}
