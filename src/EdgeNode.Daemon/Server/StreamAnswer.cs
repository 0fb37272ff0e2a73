namespace EdgeNode.Daemon.Server;

/// <summary>
/// Answers with one JSON value to a line, and counts what the stream holds: the line that is being sent, and the page
/// that it came from. A page's size is taken from what the thread allocated while reading it, so no route has to work
/// it out.
/// </summary>
internal sealed class StreamAnswer
{
    /// <summary>A line is held as bytes, and as the text that it was made from.</summary>
    private const int Copies = 3;

    /// <summary>Reading a page also allocates much that is not kept.</summary>
    private const int MostForPage = 2 * 1024 * 1024;

    /// <summary>
    /// A follower that leaves a line unread for this long may lose its seat, though the buffers have room.
    /// </summary>
    private static readonly TimeSpan UnreadTime = TimeSpan.FromSeconds(1);

    private readonly ApiRequest _request;
    private readonly LineWriter _writer;
    private readonly Pool.Share _page;
    private readonly Pool.Share _line;

    /// <summary>Set once a feed has said that it can read its page again.</summary>
    private volatile Action? _dropPage;

    /// <summary>
    /// The most that making one item has allocated since the route last waited. For a route that is no feed.
    /// </summary>
    private long _largestStep;
    private long _backlogBytes;
    private Pool.Share? _seat;

    public StreamAnswer(ApiRequest request)
    {
        _request = request;
        _writer = new LineWriter(request);
        _page = request.ShareOf(request.Budget.Answers);
        _line = request.ShareOf(request.Budget.Answers);
        request.FellBehind = OnFellBehind;
    }

    /// <summary>
    /// Says that the stream never ends by itself. A request with <c>follow=true</c> has said so already.
    /// </summary>
    /// <param name="backlogBytes">
    /// What the route gathers for a caller that is behind, such as the queue of a subscription.
    /// </param>
    /// <exception cref="EdgeNodeException">There is no seat for another follower.</exception>
    public void Follow(long backlogBytes = 0)
    {
        _seat ??= _request.TakeSeat(_request.Budget.Followers);
        _backlogBytes = backlogBytes;
    }

    public async Task WriteAsync(Func<IAsyncEnumerable<object>> handler)
    {
        await _page.TakeAsync(ApiLimits.PageBytes, _request.Cancel);
        try
        {
            await CopyAsync(handler());
        }
        catch (EdgeNodeException e) when (_writer.HasStarted)
        {
            await RefuseAsync(e);
        }
        catch (OperationCanceledException) when (_writer.HasStarted && _request.PartEnded is { } refusal)
        {
            await RefuseAsync(refusal);
        }
        finally
        {
            _writer.Widen();
        }
    }

    /// <summary>Reads a feed's next page, once the caller has taken the last and there is room.</summary>
    /// <param name="drop">Lets go of the page. It may be called at any time, on any thread.</param>
    public async ValueTask ReadPageAsync(Action read, Action drop)
    {
        if (_dropPage is not null)
        {
            OnFellBehind();
            _line.Set(0);
        }

        _dropPage = drop;
        if (_writer.HasUnsentLines)
        {
            await _writer.FlushAsync();
        }

        await _page.TakeInTurnAsync(ApiLimits.PageBytes, _request.Cancel);
        var before = GC.GetAllocatedBytesForCurrentThread();
        read();
        _page.Set(ChargeForPage(GC.GetAllocatedBytesForCurrentThread() - before));
    }

    private static long ChargeForPage(long allocated) => ApiLimits.Charge(Math.Min(allocated, MostForPage));

    private Task RefuseAsync(EdgeNodeException refusal)
    {
        _page.Set(0);
        _line.Set(0);
        return _writer.RefuseAsync(refusal);
    }

    private void OnFellBehind()
    {
        if (_dropPage is { } drop)
        {
            drop();
            _page.Set(0);
        }
        else
        {
            _page.Set(Math.Max(_page.Amount, _backlogBytes));
        }
    }

    private async Task CopyAsync(IAsyncEnumerable<object> lines)
    {
        await using var items = lines.GetAsyncEnumerator();
        while (await MoveNextAsync(items))
        {
            await WriteLineAsync(ApiJson.ToUtf8(items.Current));
        }

        await _writer.FlushAsync();
    }

    private ValueTask WriteLineAsync(byte[] line)
    {
        _line.Set(ApiLimits.Charge(Copies * line.Length));
        return _writer.WriteAsync(line);
    }

    private async ValueTask<bool> MoveNextAsync(IAsyncEnumerator<object> items)
    {
        _line.Set(0);
        if (_dropPage is null && _page.Amount == 0 && _request.Budget.Answers.IsOverdrawn)
        {
            await _writer.FlushAsync();
            _page.Set(0);
            await _page.TakeInTurnAsync(ApiLimits.PageBytes, _request.Cancel);
        }

        var before = GC.GetAllocatedBytesForCurrentThread();
        var next = items.MoveNextAsync();
        var isReady = next.IsCompleted;
        if (_dropPage is null)
        {
            // A route that waits has come to its page's end.
            _largestStep = isReady ? Math.Max(_largestStep, GC.GetAllocatedBytesForCurrentThread() - before) : 0;
            _page.Set(ChargeForPage(_largestStep));
        }

        return isReady ? await next : await FlushWhileWaitingAsync(next.AsTask());
    }

    private async Task<bool> FlushWhileWaitingAsync(Task<bool> next)
    {
        try
        {
            await _writer.FlushAsync();
            if (_dropPage is null)
            {
                _page.Set(0);
            }

            await OfferSeatWhileUnreadAsync(next);
        }
        catch
        {
            // An enumerator cannot be disposed in the middle of a step.
            _request.CancelWork();
            await ((Task)next).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }

        return await next;
    }

    private async Task OfferSeatWhileUnreadAsync(Task next)
    {
        if (_seat is not { } seat)
        {
            return;
        }

        if (await ApiRequest.EndsWithinAsync(next, UnreadTime) || !CallerSocket.HasUnread(_request.Context))
        {
            return;
        }

        seat.MarkStalled(true);
        var over = Task.WhenAny(next, _request.Evicted);
        while (!await ApiRequest.EndsWithinAsync(over, UnreadTime) && CallerSocket.HasUnread(_request.Context))
        {
            // The system has no event for a caller that has caught up.
        }

        seat.MarkStalled(false);
        _request.ThrowIfEvicted();
    }
}
