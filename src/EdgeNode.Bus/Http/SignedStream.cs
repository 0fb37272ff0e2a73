using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bus.Http;

/// <summary>
/// An answer in frames. The last is signed like a whole reply, and holds the hash of every byte before it.
/// </summary>
internal sealed class SignedStream(HttpContext context, SignedReply reply) : IDisposable
{
    private readonly EventStreamWriter _events = new(context);
    private readonly IncrementalHash _digest = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly Lock _lock = new();
    private bool _ended;

    public bool Started => _events.Started;

    /// <exception cref="OperationCanceledException">
    /// The stream has ended, as it has for a handler that outlives its time.
    /// </exception>
    public ValueTask WriteAsync(string name, JsonObject data, CancellationToken cancel)
    {
        var frame = EventStreamWriter.Format(name, data);
        lock (_lock)
        {
            if (_ended)
            {
                throw new OperationCanceledException(cancel);
            }

            _digest.AppendData(frame);
            return new ValueTask(_events.WriteAsync(frame).WaitAsync(cancel));
        }
    }

    public Task EndAsync(string name, JsonObject data)
    {
        lock (_lock)
        {
            _ended = true;
            var timestamp = reply.Timestamp();
            data.Remove("signature");
            data["frames_sha256"] = Convert.ToHexStringLower(_digest.GetCurrentHash());
            data["timestamp"] = timestamp;
            data["signature"] = reply.Sign(timestamp, data);
            return _events.WriteAsync(EventStreamWriter.Format(name, data));
        }
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _ended = true;
            _digest.Dispose();
        }
    }
}
