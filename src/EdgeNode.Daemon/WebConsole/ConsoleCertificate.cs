using System.Security.Cryptography.X509Certificates;
using EdgeNode.Core.Keys;
using EdgeNode.Daemon.Listening;

namespace EdgeNode.Daemon.WebConsole;

/// <summary>What the LAN listener presents: the owner's certificate, or else one that the node makes once.</summary>
internal sealed class ConsoleCertificate(ConsoleSettings settings, SecretFiles secrets, Identity identity)
{
    public X509Certificate2Collection Load() => settings.Files is { } files
        ? Certificates.Load(files.Certificate, files.Key)
        : Certificates.Own(secrets, "console-https", identity.Id);
}
