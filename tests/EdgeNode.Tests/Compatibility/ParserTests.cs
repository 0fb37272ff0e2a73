using CsCheck;
using EdgeNode.Fuzz;

namespace EdgeNode.Tests.Compatibility;

public sealed class ParserTests
{
    public static TheoryData<string> Names => [.. Parser.All.Select(parser => parser.Name)];

    [Fact]
    public void Every_recorded_message_still_means_the_same()
    {
        var path = Fixtures.PathOf("wire.json");
        if (Fixtures.Recording)
        {
            Recording.AddCurrent(path);
        }

        var recordings = Recording.Load(path);
        Assert.All(recordings, recorded => Assert.Equal(recorded.Meaning, Parser.Named(recorded.Parser).Understand(recorded.Message)));
        Assert.Empty(Parser.All.Select(parser => parser.Name).Except(recordings.Select(recorded => recorded.Parser)));
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_parser_reads_or_refuses_damaged_input_and_what_the_fuzzer_found(string name)
    {
        var (parser, findings) = (Parser.Named(name), Fixtures.PathOf($"findings/{name}"));
        var found = Directory.Exists(findings) ? Directory.GetFiles(findings).Select(File.ReadAllBytes) : [];
        var damaged = parser.Samples().Select(Damaged).SelectMany(samples => samples.Values(300));
        foreach (var bytes in found.Concat(damaged))
        {
            if (Record.Exception(() => parser.Understand(bytes)) is { } error)
            {
                Assert.Fail($"{Convert.ToHexString(bytes)}: {error}");
            }
        }
    }

    private static Gen<byte[]> Damaged(byte[] valid) => Gen.Select(Gen.Int[0, 4], Gen.Int[0, 1 << 20], Gen.Byte).Array[1, 3].Select(edits =>
        edits.Aggregate(valid, (bytes, edit) =>
        {
            var (kind, at, value) = (edit.Item1, edit.Item2 % Math.Max(1, bytes.Length), edit.Item3);
            return bytes.Length == 0 ? [value] : kind switch
            {
                0 => bytes[..at],
                1 => [.. bytes[..at], value, .. bytes[at..]],
                2 => [.. bytes[..at], .. bytes[(at + 1)..]],
                3 => [.. bytes[..at], 0xff, 0xff, 0xff, 0xff, value, .. bytes[at..]],
                _ => [.. bytes[..at], value, .. bytes[(at + 1)..]],
            };
        }));
}
