using System.Collections.Concurrent;
using EdgeNode.Community;

namespace EdgeNode.TestKit;

/// <summary>The key folder of a node that has no disk. Keep one across restarts.</summary>
public sealed class MemorySecrets : ISecrets
{
    private readonly ConcurrentDictionary<string, byte[]> _values = new();

    public byte[]? Read(string name) => _values.GetValueOrDefault(name);

    public void Write(string name, byte[] value) => _values[name] = value;

    public void Delete(string name) => _values.TryRemove(name, out _);
}
