using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Core.Tests.Keys;

public sealed class KeyFileTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private StateFolder State => new(_folder.Path);

    private string First => Path.Combine(State.Keys, "node.key");

    private string Second => First + ".copy";

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_key_is_made_once_and_kept_twice_for_its_owner_alone()
    {
        Assert.Equal(Load(), Load());
        Assert.All([First, Second], path => Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(path)));
    }

    [Fact]
    [Trait("Fault", "4")]
    public void A_copy_cut_short_at_any_byte_is_mended_from_the_other()
    {
        var id = Load();
        var whole = File.ReadAllBytes(First);
        foreach (var length in Enumerable.Range(0, whole.Length - 1).Where(length => length % 7 == 0))
        {
            var damaged = length % 2 == 0 ? First : Second;
            File.WriteAllBytes(damaged, whole[..length]);
            File.WriteAllBytes(damaged + ".new", new byte[length]);
            Assert.Equal(id, Load());
            Assert.Equal(whole, File.ReadAllBytes(damaged));
        }
    }

    [Fact]
    [Trait("Fault", "6")]
    public void Unreadable_keys_are_a_loud_error_and_are_left_as_they_are()
    {
        Load();
        File.WriteAllBytes(First, new byte[170]);
        File.WriteAllText(Second, string.Empty);
        Assert.Contains(First, Assert.Throws<EdgeNodeException>(() => Load()).Message);
        Assert.Equal(new byte[170], File.ReadAllBytes(First));
    }

    [Fact]
    [Trait("Fault", "6")]
    public void Keys_that_are_gone_from_a_used_folder_are_not_made_anew()
    {
        Directory.CreateDirectory(State.Data);
        File.WriteAllText(State.Database, string.Empty);
        Assert.Contains("key is missing", Assert.Throws<EdgeNodeException>(() => Load()).Message);
        Assert.False(File.Exists(First));
    }

    [Fact]
    public void Plain_keys_are_encrypted_once_there_is_a_data_key_and_then_need_it()
    {
        var id = Load();
        using var key = NewDataKey();
        using var other = NewDataKey();
        Assert.Equal(id, Load(key));
        Assert.All([First, Second], path => Assert.True(Fernet.IsToken(File.ReadAllBytes(path))));
        Assert.Contains("no data key is set", Assert.Throws<EdgeNodeException>(() => Load()).Message);
        Assert.Contains("another data key", Assert.Throws<EdgeNodeException>(() => Load(other)).Message);
        Assert.Equal(id, Load(key));
    }

    [Fact]
    public void A_systemd_credential_outranks_the_variable()
    {
        var text = Convert.ToBase64String(RandomNumberGenerator.GetBytes(32));
        File.WriteAllText(_folder[DataKey.CredentialName], text + "\n");
        using var fromCredential = DataKey.FromEnvironment(name => name == "CREDENTIALS_DIRECTORY" ? _folder.Path : "not a key");
        using var same = DataKey.Parse(text);
        Assert.Equal("hello"u8.ToArray(), same.Open(fromCredential.Seal("hello"u8)));
        Assert.Contains("32 bytes", Assert.Throws<EdgeNodeException>(() => DataKey.Parse("not a key")).Message);
    }

    [Fact]
    public void Fernet_reads_what_the_reference_wrote_and_refuses_what_was_altered()
    {
        var cases = JsonObject.Create(Repository.Vectors("hart")).Array("cases")
            .Where(c => c.Text("kind") == "fernet" && Fernet.IsToken(Convert.FromHexString(c.Text("bytes_hex")))).ToList();
        Assert.Equal(11, cases.Count);
        Assert.All(cases, vector =>
        {
            var plain = Fernet.Decrypt(Base64Url.DecodeFromChars(vector!["inputs"].Text("key")), Convert.FromHexString(vector.Text("bytes_hex")));
            Assert.Equal(vector["expected"].OptionalText("plaintext_hex"), plain is null ? null : Convert.ToHexStringLower(plain));
        });
    }

    private static DataKey NewDataKey() => DataKey.Parse(Convert.ToBase64String(RandomNumberGenerator.GetBytes(32)));

    private NodeId Load(DataKey? key = null)
    {
        using var identity = Identity.LoadOrCreate(State, new SecretFiles(State.Keys, key ?? DataKey.None));
        return identity.Id;
    }
}
