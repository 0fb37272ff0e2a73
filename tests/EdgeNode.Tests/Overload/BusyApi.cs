using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Daemon.Server;

namespace EdgeNode.Tests.Overload;

/// <summary>
/// A node that sends mail to itself, and the callers that crowd its local API. None of it may put an error in its
/// log.
/// </summary>
public abstract class BusyApi : IAsyncLifetime
{
    protected const string Follow = "/v1/mail/inbox?follow=true";

    private readonly List<IDisposable> _held = [];

    protected BusyApi()
    {
        Node = new TestNode("shed", $"[console]\nport = {ConsolePort}");
        Client = Hold(new RawApiClient(Node.State, CancellationToken.None));
    }

    protected int ConsolePort { get; } = Loopback.FreePort();

    private protected TestNode Node { get; }

    private protected RawApiClient Client { get; }

    private protected ApiBudget Budget => Node.Get<LocalApi>().Budget;

    public Task InitializeAsync() => Node.StartAsync();

    public async Task DisposeAsync()
    {
        HangUpAll();
        await Node.DisposeAsync();
        Assert.DoesNotContain("error:", Node.Log);
    }

    protected static JsonObject Mail(int count, int bytes) =>
        new() { ["to"] = "shed", ["bodies"] = Enumerable.Repeat(new string('x', bytes), count).ToJsonArray() };

    protected T Hold<T>(T caller)
        where T : IDisposable
    {
        _held.Add(caller);
        return caller;
    }

    protected void HangUpAll() => _held.ForEach(caller => caller.Dispose());

    protected async Task DeliverAsync(int count, int bytes)
    {
        var sent = await Client.PostAsync("/v1/mail/send", Mail(count, bytes));
        await Client.GetAsync(RawApiClient.Query("/v1/mail/wait", ("id", sent.Array("ids")[0]), ("count", count))).WaitAsync(Wait.Patience);
    }

    /// <summary>Opens streams whose callers take the headers and nothing more.</summary>
    protected async Task OpenUnreadAsync(string path, int count)
    {
        for (var opened = 0; opened < count; opened++)
        {
            Hold(await Client.SendAsync(HttpMethod.Get, path));
        }
    }

    protected Task UntilNothingIsHeldAsync() => Wait.Until(
        "every request has let go", () => Budget.Connections.Used + Budget.Followers.Used + Budget.Bodies.Used + Budget.Answers.Used == 0);

    private protected BareCaller Connect() => Hold(new BareCaller(Node.State));
}
