namespace EdgeNode.Community;

/// <summary>The values beside the node's keys. A simulation keeps them in memory.</summary>
public interface ISecrets
{
    byte[]? Read(string name);

    void Write(string name, byte[] value);

    void Delete(string name);
}

internal sealed class SecretsOnDisk(SecretFiles files) : ISecrets
{
    public byte[]? Read(string name) => files.Read(name);

    public void Write(string name, byte[] value) => files.Write(name, value);

    public void Delete(string name) => files.Delete(name);
}
