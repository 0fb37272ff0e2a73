using System.IO.Pipelines;
using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Connections;

namespace EdgeNode.Daemon.Listening;

/// <summary>Puts a listener's connections through the system's TLS.</summary>
internal static class Tls
{
    private static readonly TimeSpan HandshakeTime = TimeSpan.FromSeconds(10);

    /// <param name="chain">The certificate with its key, and then any that vouch for it.</param>
    public static Func<ConnectionDelegate, ConnectionDelegate> With(X509Certificate2Collection chain)
    {
        var certificate = SslStreamCertificateContext.Create(chain[0], chain, offline: true);
        var options = new SslServerAuthenticationOptions { ServerCertificateContext = certificate };
        return next => connection => ServeAsync(connection, options, next);
    }

    private static async Task ServeAsync(
        ConnectionContext connection, SslServerAuthenticationOptions options, ConnectionDelegate next)
    {
        var plain = connection.Transport;
        var input = plain.Input.AsStream(leaveOpen: true);
        var output = plain.Output.AsStream(leaveOpen: true);
        await using var tls = new SslStream(new DuplexStream(input, output));
        try
        {
            using var deadline = new CancellationTokenSource(HandshakeTime);
            await tls.AuthenticateAsServerAsync(options, deadline.Token);
        }
        catch (Exception e) when (e is AuthenticationException or IOException or OperationCanceledException)
        {
            return;
        }

        var reader = PipeReader.Create(tls, new(leaveOpen: true));
        var writer = PipeWriter.Create(tls, new(leaveOpen: true));
        connection.Transport = new DuplexPipe(reader, writer);
        try
        {
            await next(connection);
        }
        finally
        {
            connection.Transport = plain;
        }
    }

    private sealed record DuplexPipe(PipeReader Input, PipeWriter Output) : IDuplexPipe;

    private sealed class DuplexStream(Stream input, Stream output) : Stream
    {
        public override bool CanRead => true;

        public override bool CanWrite => true;

        public override bool CanSeek => false;

        public override long Length => throw new NotSupportedException();

        public override long Position
        {
            get => throw new NotSupportedException();
            set => throw new NotSupportedException();
        }

        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            input.ReadAsync(buffer, cancellationToken);

        public override ValueTask WriteAsync(
            ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
            output.WriteAsync(buffer, cancellationToken);

        public override Task FlushAsync(CancellationToken cancellationToken) => output.FlushAsync(cancellationToken);

        public override int Read(byte[] buffer, int offset, int count) => input.Read(buffer, offset, count);

        public override void Write(byte[] buffer, int offset, int count) => output.Write(buffer, offset, count);

        public override void Flush() => output.Flush();

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();
    }
}
