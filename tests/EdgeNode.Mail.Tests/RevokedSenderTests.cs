using EdgeNode.Mail.Storage;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Mail.Tests;

public sealed class RevokedSenderTests : IDisposable
{
    private readonly FakeTimeProvider _time = new();
    private readonly Desk _gate, _shed;

    public RevokedSenderTests()
    {
        _gate = new Desk(_time);
        _shed = new Desk(_time, new MailOptions { QuotaBytes = 2 * MailOptions.MiB });
    }

    public void Dispose()
    {
        _gate.Dispose();
        _shed.Dispose();
    }

    [Fact]
    public async Task A_held_letter_is_not_released_while_its_sender_is_revoked_and_is_not_lost_if_that_is_undone()
    {
        await HoldAsync("behind the gap");
        _shed.Revoked.Add(_gate.Id);
        await _shed.Storage.Eviction.EvictAsync();

        // A letter of its own that expires after the gap shows that the sweeper has been by.
        await _shed.SendAsync(_shed, "timer", TimeSpan.FromMinutes(2));
        _time.Advance(TimeSpan.FromMinutes(3));
        await Wait.Until("the sweeper has been by", () => _shed.States is [MailState.Expired]);
        Assert.Empty(_shed.Inbox);

        _shed.Revoked.Clear();
        _shed.Storage.Members.NoteChanged();
        await Wait.Until("the letter is released", () => _shed.Inbox is ["behind the gap"]);
    }

    [Fact]
    public async Task Held_letters_of_a_revoked_node_make_way_when_their_room_is_short()
    {
        await HoldAsync(new string('x', 70_000));

        _shed.Revoked.Add(_gate.Id);
        await _shed.Storage.Eviction.EvictAsync();

        Assert.Equal(0, _shed.Mailbox.Usage.Own);
        Assert.True(_shed.Health.Has(Trimming.Condition));
    }

    [Fact]
    public async Task A_failed_letter_of_a_revoked_node_is_not_tried_again()
    {
        _shed.Mailbox.Handle(MailKind.Chat, (_, _) => throw new InvalidDataException("Not yet."));
        await _gate.SendAsync(_shed, "hello", kind: MailKind.Chat);
        await _gate.DeliverAsync(_shed);
        var used = 0;

        _shed.Restart(() => _shed.Revoked.Add(_gate.Id));
        _shed.Mailbox.Handle(MailKind.Chat, (_, _) => used++);
        await _shed.Storage.Upkeep.CatchUpAsync();

        Assert.Equal(0, used);
    }

    [Fact]
    public async Task A_waiting_worker_gets_a_job_when_the_revocation_of_its_sender_is_undone()
    {
        await _gate.PostAsync(_shed, "job");
        await _gate.DeliverAsync(_shed);
        _shed.Revoked.Add(_gate.Id);
        await using var worker = _shed.Mailbox.Boxes.WorkAsync(string.Empty, follow: true).GetAsyncEnumerator();
        var next = worker.MoveNextAsync().AsTask();
        Assert.False(next.IsCompleted);

        _shed.Revoked.Clear();
        _shed.Storage.Members.NoteChanged();

        Assert.True(await next.WaitAsync(Wait.Patience));
    }

    private async Task HoldAsync(string text)
    {
        await _gate.SendAsync(_shed, "never comes", TimeSpan.FromMinutes(1));
        await _gate.SendAsync(_shed, text);
        Assert.True((await _shed.AcceptAsync(await _gate.SealAsync(_shed, after: 1))).Done[0]);
        Assert.Empty(_shed.Inbox);
    }
}
