using EdgeNode.Mail;

namespace EdgeNode.Cli.Mail;

/// <summary>One run of <c>edgenode send</c>.</summary>
/// <param name="common">The recipient, the life and the box of all that it sends.</param>
internal sealed class Sender(Invocation run, SendRequest common, string? clientId, bool wait)
{
    private SendRequest _common = common;

    public async Task SendOneAsync(string body, string[] files)
    {
        var attachments = await AttachAsync(files);
        var request = _common with { Body = body, ClientId = clientId, Attachments = attachments };
        var sent = await run.Client.CallAsync(MailApi.Send, request);
        string? reason = null;
        if (wait || HasFailed(sent.State))
        {
            var settled = await WaitAsync(new Stretch(MailId.Parse(sent.Id!)));
            sent = sent with { State = settled.State };
            reason = settled.Reason;
        }

        var outcome = sent.State switch
        {
            DeliveryState.Delivered => "Delivered to",
            DeliveryState.Expired or DeliveryState.Cancelled => "Not delivered to",
            _ => "Queued for",
        };
        var repeat = sent.Repeated > 0 ? " (sent before under this client id)" : null;
        run.Print(sent, $"{outcome} {sent.ToName}: {sent.Id}{repeat}");
        if (HasFailed(sent.State))
        {
            Fail("The message", reason);
        }
    }

    public async Task SendLinesAsync()
    {
        await CheckRecipientAsync();
        var stored = 0L;
        var stretches = new List<Stretch>();
        var input = InputLines.ReadAsync(run.Terminal.Input, Limits.MailBodyBytes, SendRequest.MaxBodies, run.Cancel);
        try
        {
            await foreach (var lines in input)
            {
                while (lines.Count > 0)
                {
                    var ids = await PostLinesAsync(lines, firstLine: stored + 1);
                    lines.RemoveRange(0, ids.Count);
                    stored += ids.Count;
                    Print(ids);
                    if (wait)
                    {
                        AddTo(stretches, ids);
                    }
                }
            }
        }
        catch (ApiException e)
        {
            throw StoppedAfter(stored, e.Code, e);
        }
        catch (EdgeNodeException e)
        {
            throw StoppedAfter(stored, e.Code, e);
        }

        await WaitForAllAsync(stretches, stored);
    }

    private static bool HasFailed(DeliveryState state) => state is DeliveryState.Expired or DeliveryState.Cancelled;

    private static EdgeNodeException StoppedAfter(long stored, string code, Exception cause)
    {
        var rest = code == ApiErrors.Partition
            ? "'edgenode outbox' shows whether any after them were."
            : "None after them was sent.";
        return new EdgeNodeException(code, $"{cause.Message} Lines stored: {stored}. {rest}", cause);
    }

    /// <summary>
    /// Groups ids whose numbers follow one another. Lines that were sent before under their client ids may lie
    /// anywhere.
    /// </summary>
    private static void AddTo(List<Stretch> stretches, IReadOnlyList<string> ids)
    {
        foreach (var text in ids)
        {
            var id = MailId.Parse(text);
            if (stretches is [.., var last] && id == last.Next && last.Count < SendRequest.MaxBodies)
            {
                last.Count++;
            }
            else
            {
                stretches.Add(new Stretch(id));
            }
        }
    }

    /// <returns>The numbers under which the node has stored the files.</returns>
    private async Task<List<long>?> AttachAsync(string[] paths)
    {
        if (paths.Length == 0)
        {
            return null;
        }

        // A wrong path is found before anything is stored.
        foreach (var path in paths.Where(path => path != "-" && !File.Exists(path)))
        {
            await UserFiles.Open(run, path).DisposeAsync();
        }

        await CheckRecipientAsync();
        var numbers = new List<long>();
        foreach (var path in paths)
        {
            var request = new AttachRequest
            {
                To = _common.To,
                Box = _common.Box,
                ClientId = clientId,
                Name = UserFiles.NameOf(path),
            };
            var staged = await UserFiles.UploadAsync(
                run, path, content => run.Client.UploadAsync(MailApi.Attach, request, content));
            numbers.Add(staged.Number);
        }

        return numbers;
    }

    /// <summary>An empty batch finds a wrong name before any input is used up, and pins the name to one node.</summary>
    private async Task CheckRecipientAsync()
    {
        var answer = await run.Client.CallAsync(MailApi.Send, _common with { Bodies = [] });
        _common = _common with { To = answer.To };
    }

    /// <returns>The ids of as many of the first lines as found room, which is at least one.</returns>
    private async Task<IReadOnlyList<string>> PostLinesAsync(List<string> lines, long firstLine)
    {
        var clientIds = clientId is null ? null : lines.Select((_, index) => $"{clientId}/{firstLine + index}");
        var request = _common with { Bodies = lines, ClientIds = clientIds?.ToList(), Partial = true };
        var answer = await run.Client.CallAsync(MailApi.Send, request);
        return answer.Ids!;
    }

    /// <summary>
    /// Other commands end quietly when their output is closed. Here that would hide the lines that were never sent.
    /// </summary>
    private void Print(IReadOnlyList<string> ids)
    {
        try
        {
            run.Terminal.Out.Write(string.Join('\n', ids) + "\n");
        }
        catch (IOException e)
        {
            throw EdgeNodeException.BadRequest($"The ids cannot be printed: {e.Message}.");
        }
    }

    private async Task WaitForAllAsync(List<Stretch> stretches, long stored)
    {
        var undelivered = 0L;
        string? reason = null;
        foreach (var stretch in stretches)
        {
            var settled = await WaitAsync(stretch);
            undelivered += settled.Expired;
            reason ??= settled.Reason;
        }

        if (undelivered > 0)
        {
            Fail($"{undelivered} of {stored} messages", reason);
        }
    }

    private async Task<MailWaitAnswer> WaitAsync(Stretch stretch)
    {
        try
        {
            var request = new MailWaitRequest { Id = stretch.First.ToString(), Count = stretch.Count };
            return await run.Client.CallAsync(MailApi.Wait, request);
        }
        catch (ApiException e) when (e.Code == ApiErrors.Partition)
        {
            throw new EdgeNodeException(
                e.Code,
                $"The node stopped while {stretch.First} was on its way. "
                    + "It is stored, so do not send it again; see 'edgenode outbox'.",
                e);
        }
    }

    private void Fail(string what, string? reason)
    {
        const string Advice = "'edgenode peers' shows whether the recipient is there; --ttl gives it longer.";
        var how = reason is null ? $"expired with no receipt. {Advice}" : $"got no receipt. {reason}";
        run.Note($"edgenode: {what} {how}");
        run.ExitCode = 1;
    }

    /// <summary>Messages that can be waited for in one request.</summary>
    private sealed class Stretch(MailId first)
    {
        public MailId First => first;

        public int Count { get; set; } = 1;

        public MailId Next => first with { Number = first.Number + Count };
    }
}
