namespace EdgeNode.Mesh.Links;

/// <summary>Lets frames into the send queue, in the order of the calls, while there is credit. The last frame may overdraw it.</summary>
internal sealed class SendWindow(LinkSender sender)
{
    public const int Size = 512 * 1024;

    private readonly LinkedList<(Frame Frame, TaskCompletionSource Passed)> _waiting = new();
    private long _credit = Size;
    private Exception? _closed;

    /// <param name="urgent">Sends on this thread, for latency. Otherwise the frame waits a moment for company.</param>
    public ValueTask PassAsync(Frame frame, bool urgent, CancellationToken cancel)
    {
        if (frame.Payload.Length > Limits.LinkFrameBytes)
        {
            throw EdgeNodeException.BadRequest($"A link frame may hold {Limits.LinkFrameBytes} bytes, not {frame.Payload.Length}.");
        }

        cancel.ThrowIfCancellationRequested();
        lock (_waiting)
        {
            if (_closed is not null)
            {
                return ValueTask.FromException(_closed);
            }

            if (_credit <= 0)
            {
                return new(WaitAsync(_waiting.AddLast((frame, new(TaskCreationOptions.RunContinuationsAsynchronously))), cancel));
            }

            _credit -= frame.Cost;
            sender.Enqueue(frame);
        }

        sender.Flush(urgent);
        return ValueTask.CompletedTask;
    }

    public void Refund(int amount)
    {
        var passed = false;
        lock (_waiting)
        {
            _credit = Math.Min(Size, _credit + Math.Max(0, amount));
            for (; _credit > 0 && _waiting.First is { } next; passed = true)
            {
                _waiting.RemoveFirst();
                _credit -= next.Value.Frame.Cost;
                sender.Enqueue(next.Value.Frame);
                next.Value.Passed.SetResult();
            }
        }

        if (passed)
        {
            sender.Flush(urgent: false);
        }
    }

    public void Close(Exception reason)
    {
        lock (_waiting)
        {
            _closed ??= reason;
            foreach (var (_, passed) in _waiting)
            {
                passed.SetException(reason);
            }

            _waiting.Clear();
        }
    }

    private async Task WaitAsync(LinkedListNode<(Frame Frame, TaskCompletionSource Passed)> place, CancellationToken cancel)
    {
        using var registration = cancel.Register(() =>
        {
            lock (_waiting)
            {
                if (place.List is not null)
                {
                    _waiting.Remove(place);
                    place.Value.Passed.SetCanceled(cancel);
                }
            }
        });
        await place.Value.Passed.Task;
    }
}
