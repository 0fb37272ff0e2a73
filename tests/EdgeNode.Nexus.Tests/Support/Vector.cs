using System.Text.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Tests.Support;

internal static class Vector
{
    public static JsonElement Root { get; } = Repository.Vectors("nexus");

    public static List<JsonElement> Captures { get; } = [.. Root.GetProperty("streams").GetProperty("captures").EnumerateArray()];

    public static List<JsonElement> All(string name)
    {
        List<JsonElement> items = [.. Root.GetProperty(name).EnumerateArray()];
        Assert.NotEmpty(items);
        return items;
    }

    public static string Text(this JsonElement parent, string name) => parent.GetProperty(name).GetString()!;

    public static byte[] Hex(this JsonElement parent, string name) => Convert.FromHexString(parent.Text(name));

    public static LocalPeer Identity(this JsonElement parent) =>
        new(SigningKey.FromSeed(All("identities")[parent.GetProperty("identity").GetInt32()].Hex("seedHex")));

    /// <summary>What follows a frame's length prefix.</summary>
    public static byte[] Body(byte[] frame) => frame[(Array.FindIndex(frame, value => value < 0x80) + 1)..];
}
