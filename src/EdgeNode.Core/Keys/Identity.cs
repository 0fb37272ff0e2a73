namespace EdgeNode.Core.Keys;

/// <summary>
/// The node's two long-term keys: Ed25519, which is its name, and X25519, which links and mail are encrypted to.
/// </summary>
public sealed class Identity(SigningKey signing, AgreementKey agreement) : IDisposable
{
    /// <summary>The name of its file among the <see cref="SecretFiles"/>.</summary>
    public const string FileName = "node";

    public NodeId Id => Signing.Id;

    public SigningKey Signing { get; } = signing;

    public AgreementKey Agreement { get; } = agreement;

    public static Identity Generate() => new(SigningKey.Generate(), AgreementKey.Generate());

    /// <summary>Loads the keys, or makes them when the folder has never held a node.</summary>
    /// <exception cref="EdgeNodeException">
    /// The keys are unreadable, or gone from a folder in use. They are never replaced.
    /// </exception>
    public static Identity LoadOrCreate(StateFolder state, SecretFiles secrets)
    {
        if (secrets.Read(FileName) is { } stored)
        {
            var signing = SigningKey.FromSeed(stored.AsSpan(0, 32));
            var agreement = AgreementKey.FromPrivateKey(stored.AsSpan(32, 32));
            return new Identity(signing, agreement);
        }

        if (File.Exists(state.Database))
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"The node's key is missing from {state.Keys}, but its store is still here. "
                + $"Put the key back from a backup, or move {state.Path} away to start as a new node.");
        }

        var identity = Generate();
        secrets.Write(FileName, [.. identity.Signing.ExportSeed(), .. identity.Agreement.ExportPrivateKey()]);
        return identity;
    }

    public void Dispose()
    {
        Signing.Dispose();
        Agreement.Dispose();
    }
}
