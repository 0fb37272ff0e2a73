using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using EdgeNode.Core.Keys;

namespace EdgeNode.Daemon.Listening;

/// <summary>What an HTTPS listener presents: the certificate with its key, and then any that vouch for it.</summary>
internal static class Certificates
{
    public static X509Certificate2Collection Load(string certificatePath, string keyPath) =>
        Parse(File.ReadAllText(certificatePath), File.ReadAllText(keyPath));

    /// <summary>
    /// Made once, so that clients can pin it. It is valid at any date, since boards often do not know theirs.
    /// </summary>
    public static X509Certificate2Collection Own(SecretFiles secrets, string name, NodeId node)
    {
        if (secrets.Read(name) is not { } stored)
        {
            stored = CreateSelfSigned(node);
            secrets.Write(name, stored);
        }

        var pem = Encoding.ASCII.GetString(stored);
        return Parse(pem, pem);
    }

    public static string Fingerprint(X509Certificate2Collection chain) =>
        Convert.ToHexStringLower(SHA256.HashData(chain[0].RawData));

    /// <summary>Whether a missing or unusable file, or a port that is taken, explains the exception.</summary>
    public static bool IsFailure(Exception e) =>
        e is EdgeNodeException or IOException or UnauthorizedAccessException or CryptographicException
            or ArgumentException;

    /// <returns>The certificate and its key, as PEM.</returns>
    private static byte[] CreateSelfSigned(NodeId node)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN=EdgeNode {node.Hex[..16]}", key, HashAlgorithmName.SHA256);
        var lastDate = new DateTimeOffset(9999, 12, 31, 23, 59, 59, TimeSpan.Zero);
        using var made = request.CreateSelfSigned(DateTimeOffset.UnixEpoch, lastDate);
        return Encoding.ASCII.GetBytes($"{made.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n");
    }

    private static X509Certificate2Collection Parse(string certificates, string key)
    {
        X509Certificate2Collection chain = [];
        chain.ImportFromPem(certificates);
        var leaf = X509Certificate2.CreateFromPem(certificates, key);
        chain[0] = leaf;
        return chain;
    }
}
