using System.Buffers;
using System.Net.WebSockets;

namespace EdgeNode.Bridges.Foreign;

public static class WebSocketMessages
{
    /// <summary>The next whole message, text or binary; null once the peer has closed.</summary>
    /// <exception cref="InvalidDataException">It is over the limit.</exception>
    public static async Task<byte[]?> ReceiveMessageAsync(this WebSocket socket, int maxBytes, CancellationToken stop)
    {
        var message = new ArrayBufferWriter<byte>();
        while (true)
        {
            var part = await socket.ReceiveAsync(message.GetMemory(1024), stop);
            message.Advance(part.Count);
            if (message.WrittenCount > maxBytes)
            {
                throw new InvalidDataException($"A message may have {maxBytes} bytes.");
            }

            if (part.EndOfMessage)
            {
                return part.MessageType == WebSocketMessageType.Close ? null : message.WrittenSpan.ToArray();
            }
        }
    }
}
