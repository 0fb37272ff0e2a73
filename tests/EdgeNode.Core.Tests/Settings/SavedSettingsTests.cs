using System.Text;
using CsCheck;
using EdgeNode.Core.Settings;

namespace EdgeNode.Core.Tests.Settings;

[Trait("Fault", "33")]
public sealed class SavedSettingsTests : IDisposable
{
    private const string Clean = """
        # The shed's board
        name = "Zoë's shed"
        profile = "minimal"

        [mesh]
        beacon_port = 6781
        relay = true
        seeds = ["one", "two"]

        """;

    private const string Expected = """{"name":"Zo\u00EB\u0027s shed","profile":"minimal","mesh":{"beacon_port":6781,"relay":true,"seeds":["one","two"]}}""";

    private readonly TempFolder _folder = new();

    public static IEnumerable<object[]> Forms =>
        from encoding in (string[])["utf-8", "utf-16", "utf-16BE"]
        from mark in (bool[])[false, true]
        from lineEnd in (string[])["\n", "\r\n", "\r", "\r\r\n"]
        select new object[] { encoding, mark, lineEnd };

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(Forms))]
    public void Every_encoding_and_line_end_gives_the_clean_result(string encoding, bool mark, string lineEnd)
    {
        var saved = Encoding.GetEncoding(encoding).GetBytes((mark ? "\ufeff" : "") + Clean.ReplaceLineEndings(lineEnd));

        Assert.Equal(Expected, Read(saved));
    }

    [Theory]
    [InlineData("\"Zoë's shed\"", "“Zoë's shed”")]
    [InlineData("\"Zoë's shed\"", "„Zoë's shed“")]
    [InlineData("\"Zoë's shed\"", "“Zoë's shed\"")]
    [InlineData("\"Zoë's shed\"", "\"Zoë's shed”")]
    [InlineData("\"Zoë's shed\"", "«Zoë's shed» # a comment")]
    [InlineData("\"minimal\"", "‘minimal’")]
    [InlineData("[\"one\", \"two\"]", "[“one”, “two”]")]
    [InlineData("[\"one\", \"two\"]", "[\"one”, \"two”]")]
    [InlineData("name =", "Name =")]
    [InlineData("name = ", "\u200bname\u00a0=\u00a0")]
    [InlineData("[mesh]", "  [ MESH ]\t")]
    [InlineData("minimal", "Minimal ")]
    [InlineData("true", "TRUE")]
    [InlineData("= true", "=\u00a0True")]
    [InlineData("\"two\"]", "\"two\"]\u001a")]
    [InlineData("\"two\"]\n", "\"two\"]\n\0\0\0")]
    public void What_people_and_word_processors_type_gives_the_clean_result(string clean, string typed)
    {
        var text = Clean.Replace(clean, typed, StringComparison.Ordinal);

        Assert.NotEqual(Clean, text);
        Assert.Equal(Expected, Read(Encoding.UTF8.GetBytes(text)));
    }

    [Theory]
    [InlineData("\"the “big”, red shed\"", "the “big”, red shed")]
    [InlineData("“Zoë’s “big” shed”", "Zoë’s “big” shed")]
    [InlineData("'a # b = TRUE'", "a # b = TRUE")]
    [InlineData("\"\"\"a “b” \"c\" # d\"\"\"", "a “b” \"c\" # d")]
    [InlineData("\"\"\"a \\\"\"\" # “b”\"\"\"\"", "a \"\"\" # “b”\"")]
    public void What_stands_inside_a_string_is_never_mended(string typed, string value) =>
        Assert.Equal(value, SettingsFile.Parse($"name = {typed}\n").Root.OptionalText("name"));

    [Fact]
    public void A_code_page_in_a_name_is_refused_with_its_line()
    {
        var refusal = Assert.Throws<EdgeNodeException>(() => Read(Encoding.Latin1.GetBytes(Clean)));

        Assert.Contains("line 2: this line has a letter in a Windows code page", refusal.Message);
        Assert.DoesNotContain('\n', refusal.Message);
    }

    [Fact]
    public void A_code_page_in_a_comment_does_no_harm() =>
        Assert.Equal(Expected, Read([.. Encoding.Latin1.GetBytes("# Grüße\r\n"), .. Encoding.UTF8.GetBytes(Clean)]));

    [Theory]
    [InlineData("edgenode.toml.txt")]
    [InlineData("EDGENODE.TOML")]
    [InlineData("EdgeNode.toml.TXT")]
    public void The_file_is_found_under_the_name_that_Windows_gave_it(string name) => Assert.Equal(Expected, Read(Encoding.UTF8.GetBytes(Clean), name));

    [Theory]
    [InlineData("\"minimal\"", "minimal", "line 3: not valid TOML")]
    [InlineData("\"minimal\"", "\"minimal", "line 3: a quote is opened and never closed")]
    [InlineData("profile", "name", "line 3: this key or section is set twice")]
    [InlineData("relay = true", "[mesh]", "line 7: this key or section is set twice")]
    [InlineData("\"minimal\"", "\"C:\\Users\\me\"", "line 3: a backslash")]
    [InlineData("\"minimal\"", "\"tiny\"", "line 3: 'profile' must be one of auto, minimal, not 'tiny'")]
    [InlineData("6781", "70000", "line 6: 'mesh.beacon_port' must be a whole number from 0 to 65535")]
    [InlineData("true", "\"yes\"", "line 7: 'mesh.relay' must be true or false")]
    [InlineData("relay", "rellay", "line 7: 'mesh.rellay' is not a setting. The nearest valid key is 'mesh.relay'")]
    [InlineData("[mesh]", "", "line 6: 'beacon_port' is not a setting. The nearest valid key is 'mesh.beacon_port', which belongs under [mesh]")]
    [InlineData("[mesh]", "[[mesh]]", "line 5: a section's name stands in single brackets")]
    [InlineData("profile", "NAME", "line 3: 'NAME' is set twice")]
    [InlineData("# The shed's board", @"{\rtf1\ansi", "line 1: this is a word processor's document")]
    public void A_mistake_is_named_with_its_line_in_a_file_from_Windows(string clean, string typed, string message)
    {
        var saved = Encoding.Unicode.GetBytes("\ufeff" + Clean.Replace(clean, typed, StringComparison.Ordinal).ReplaceLineEndings("\r\n"));

        Assert.Contains(message, Assert.Throws<EdgeNodeException>(() => Read(saved)).Message);
    }

    [Theory]
    [InlineData("\"\"\"\"\"\"\"\"\"\\")]
    [InlineData("name = \"\"\"shed\\")]
    public void A_file_that_was_cut_after_a_backslash_is_refused(string text) =>
        Assert.Equal(ErrorCodes.BadSettings, Assert.Throws<EdgeNodeException>(() => SettingsFile.Parse(text)).Code);

    [Theory]
    [InlineData("password = correct horse")]
    [InlineData("password = \"correct\" horse")]
    [InlineData("password: correct")]
    [InlineData("password = 1correct")]
    public void A_message_never_repeats_a_value_that_it_could_not_parse(string line)
    {
        var message = Assert.Throws<EdgeNodeException>(() => SettingsFile.Parse(line)).Message;

        Assert.DoesNotContain("correct", message);
        Assert.DoesNotContain("horse", message);
    }

    [Theory]
    [InlineData("[")]
    [InlineData("{a=")]
    public void Endless_nesting_is_refused(string opening) =>
        Assert.Throws<EdgeNodeException>(() => SettingsFile.Parse("a = " + string.Concat(Enumerable.Repeat(opening, 50_000))));

    [Fact]
    public void A_damaged_file_is_read_or_refused_and_never_crashes()
    {
        var clean = Encoding.UTF8.GetBytes(Clean);
        var edits = Gen.Select(Gen.Int[0, clean.Length - 1], Gen.OneOf(Gen.Byte, Gen.Char["\"'[]{}=.,\\#\n"].Select(c => (byte)c))).Array[1, 6];

        edits.ForAll(1000, changes =>
        {
            var damaged = clean.ToArray();
            Array.ForEach(changes, change => damaged[change.Item1] = change.Item2);
            var failure = Record.Exception(() => Read(damaged));
            Assert.True(failure is null or EdgeNodeException { Code: ErrorCodes.BadSettings }, failure?.ToString());
        });
    }

    [Fact]
    public void A_string_is_replaced_while_the_rest_stays_as_typed()
    {
        const string Typed = "# 🌱 ‘note’\nName = “🌱”\n[WiFi]\nPassword = “secret” # mine\nspare = { password = 'other' }\n";

        var replaced = TomlString.Replace(Typed, found => found.Key.EndsWith("password", StringComparison.Ordinal) ? found.Key : null);

        Assert.Equal("# 🌱 ‘note’\nName = “🌱”\n[WiFi]\nPassword = \"wifi.password\" # mine\nspare = { password = \"wifi.spare.password\" }\n", replaced);
    }

    [Fact]
    public void Any_text_survives_quoting() => Gen.String[Gen.OneOf(Gen.Char['\0', '\u00ff'], Gen.Char["\"'\\#“”‘’\ufeff\ufffd\u2028"]), 0, 20].ForAll(
        500, value => Assert.Equal(value, SettingsFile.Parse($"name = {TomlString.Quote(value)}").Root.OptionalText("name")));

    private string Read(byte[] saved, string name = "edgenode.toml")
    {
        File.WriteAllBytes(_folder[name], saved);
        var file = SettingsFile.Load(_folder["edgenode.toml"]);
        file.Root.Text("name", "");
        file.Root.Choice("profile", "auto", "auto", "minimal");
        var mesh = file.Root.Section("mesh");
        mesh.Integer("beacon_port", 6780, 0, 65535);
        mesh.Flag("relay", false);
        mesh.Texts("seeds");
        file.Validate();
        return file.Effective.ToJsonString();
    }
}
