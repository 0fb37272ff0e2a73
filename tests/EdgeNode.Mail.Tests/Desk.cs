using System.Text;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail.Delivery;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Mail.Tests;

/// <summary>A real mailbox with no network: the test carries the envelopes by hand, in whatever order it likes.</summary>
internal sealed class Desk : IAddressBook, IDisposable
{
    private readonly FakeTimeProvider _time;
    private readonly WallClock _wall;
    private readonly TempFolder _folder = new();
    private CancellationTokenSource _stop = null!;
    private Task _sweeper = Task.CompletedTask;
    private Boot _boot;

    public Desk(FakeTimeProvider time, MailOptions? options = null)
    {
        _time = time;
        _boot = Boot.Now(time);
        Options = (options ?? new MailOptions()) with { AttachmentFolder = _folder["attachments"] };
        _wall = new WallClock(time);
        Start();
    }

    public Identity Identity { get; } = Identity.Generate();

    public NodeId Id => Identity.Id;

    /// <summary>A change counts from the next start.</summary>
    public MailOptions Options { get; set; }

    public HealthBoard Health { get; } = new();

    public Counter Dropped { get; } = new("dropped", "");

    public DataKey Key { get; set; } = DataKey.None;

    public bool HasTimeService { get; set; }

    public HashSet<NodeId> Strangers { get; } = [];

    public Dictionary<NodeId, long> Epochs { get; } = [];

    public string Folder => _folder.Path;

    public Store Store { get; private set; } = null!;

    public Mailbox Mailbox { get; private set; } = null!;

    public MailStorage Storage => Mailbox.Storage;

    public EnvelopeCipher Cipher => field ??= new EnvelopeCipher(Identity);

    public Reception Reception { get; private set; } = null!;

    public string[] Inbox => [.. Mailbox.Inbox.List().Select(message => message.Body)];

    public MailState[] States => [.. Mailbox.Outbox.List().Select(sent => sent.State)];

    public int MemberCount { get; set; } = 2;

    public HashSet<NodeId> OwnDevices { get; } = [];

    public HashSet<NodeId> Revoked { get; } = [];

    /// <summary>What every other node's record lists.</summary>
    public NodeFeatures? PeerFeatures { get; set; }

    public string[] AttachmentFiles => Directory.Exists(Options.AttachmentFolder) ? Directory.GetFiles(Options.AttachmentFolder) : [];

    public bool IsMember(NodeId id) => !Strangers.Contains(id) && !Revoked.Contains(id);

    public bool IsRevoked(NodeId id) => Revoked.Contains(id);

    public bool IsOwn(NodeId id) => OwnDevices.Contains(id);

    public NodeFeatures? FeaturesOf(NodeId id) => PeerFeatures;

    public string[] Box(string name) => [.. Mailbox.Boxes[name].All().Select(message => message.Body)];

    public async Task<Posted> PostAsync(Desk to, string text, string box = "", string? clientId = null, params long[] files)
    {
        var draft = new Draft(to.Id, [Encoding.UTF8.GetBytes(text)]) { Box = box, ClientIds = clientId is null ? [] : [clientId], Files = files };
        return (await Mailbox.Outbox.PostAsync(draft))[0];
    }

    public long? EpochOf(NodeId id) => Epochs.TryGetValue(id, out var epoch) ? epoch : null;

    public Task<MailId> SendAsync(Desk to, string text, TimeSpan? life = null, MailKind kind = MailKind.Text) =>
        Mailbox.Outbox.SendAsync(to.Id, kind, Encoding.UTF8.GetBytes(text), life);

    /// <summary>Seals the waiting letters after the given one.</summary>
    public async Task<Parcel> SealAsync(Desk to, long after = 0) =>
        new(Cipher.Seal(to.Id, to.Identity.Agreement.PublicKey, (await Storage.Dispatch.NextAsync(to.Id, after, to.Store.Epoch))!));

    public Task<Answer> AcceptAsync(params Parcel[] parcels) => Reception.AcceptAsync(parcels);

    public Task<Answer> AcceptAsync(Answer answer) => Reception.AcceptAsync([.. answer.Receipts.Select(receipt => new Parcel(receipt))]);

    public async Task DeliverAsync(Desk to) => Assert.Null(await TryDeliverAsync(to));

    /// <summary>Offers each lane's letters until they are gone or refused.</summary>
    /// <returns>The reason of the last refusal, or null.</returns>
    public async Task<string?> TryDeliverAsync(Desk to)
    {
        string? refusal = null;
        foreach (var flow in Storage.Dispatch.Flows().Where(flow => flow.To == to.Id))
        {
            while (await Storage.Dispatch.NextAsync(to.Id, flow.Lane.Floor, to.Store.Epoch) is { } batch)
            {
                var answer = await to.AcceptAsync(new Parcel(Cipher.Seal(to.Id, to.Identity.Agreement.PublicKey, batch)));
                await AcceptAsync(answer);
                if (!answer.Done[0])
                {
                    refusal = answer.Reason;
                    break;
                }
            }
        }

        return refusal;
    }

    public void StepDate(TimeSpan by) => _wall.Error += by;

    /// <summary>Restarts the process on a machine that stays on.</summary>
    public void Restart(Action? meanwhile = null)
    {
        Stop();
        meanwhile?.Invoke();
        Start();
    }

    public void SwitchOffFor(TimeSpan time) => Restart(() =>
    {
        _time.Advance(time);
        _boot = Boot.Now(_time);
    });

    /// <summary>Copies every file of the stopped node. The result puts them back, as flashing a card's image does.</summary>
    public Action TakeImage(string pattern = "*")
    {
        Dictionary<string, byte[]> files = [];
        Restart(() => files = Directory.GetFiles(Folder, pattern).ToDictionary(path => path, File.ReadAllBytes));
        return () => Restart(() =>
        {
            files.ToList().ForEach(file => File.WriteAllBytes(file.Key, file.Value));
            StoreFiles.HideCopying(_folder["mail.db"]);
        });
    }

    public void Dispose()
    {
        Stop();
        _folder.Dispose();
        Identity.Dispose();
    }

    private void Start()
    {
        Store = Store.Open(_folder["mail.db"], Health);
        MailTables.Prepare(Store, Key);
        var clock = MailClock.Open(Store, _boot, new MeshClock(_wall, () => HasTimeService));
        var options = new Current<MailOptions>(Options);
        var storage = MailStorage.Open(Identity, Store, Key, this, clock, options, Health, _time, NullLogger.Instance);
        storage.Attach();
        Mailbox = new Mailbox(storage);
        Reception = CourierFactory.CreateReception(storage, Cipher, Dropped, NullLogger.Instance);
        _stop = new CancellationTokenSource();
        _sweeper = Task.Run(() => Storage.Sweeper.RunAsync(_stop.Token));
    }

    private void Stop()
    {
        _stop.Cancel();
        _sweeper.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        Assert.Null(_sweeper.Exception);
        _stop.Dispose();
        Store.Dispose();
    }

    private sealed class WallClock(TimeProvider time) : TimeProvider
    {
        public TimeSpan Error { get; set; }

        public override DateTimeOffset GetUtcNow() => time.GetUtcNow() + Error;
    }
}
