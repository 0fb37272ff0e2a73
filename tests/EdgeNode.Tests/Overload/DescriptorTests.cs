using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Daemon.Hosting;
using EdgeNode.Daemon.Listening;

namespace EdgeNode.Tests.Overload;

[SuppressMessage("Design", "CA1001", Justification = "The test framework calls DisposeAsync.")]
public sealed class DescriptorTests : IAsyncLifetime
{
    private const int OpenFiles = 7;

    private readonly NodeProcess _node = new("shed");
    private readonly List<IDisposable> _held = [];

    public async Task InitializeAsync()
    {
        await _node.StartAsync();

        // A build that is not native opens its libraries as it first needs them.
        await _node.JsonAsync("status");
        await _node.JsonAsync("send", "shed", "First", "--wait");
    }

    public async Task DisposeAsync()
    {
        _held.ForEach(connection => connection.Dispose());
        await _node.DisposeAsync();
    }

    [Fact]
    public async Task Strangers_cannot_take_the_last_descriptors_and_status_shows_the_shortage()
    {
        Cap(Open().Count + 100);
        await ConnectStrangersAsync(150);

        await AssertShownAsync();
        Assert.Equal("delivered", (await _node.JsonAsync("send", "shed", "Still there?", "--wait")).Text("state"));
    }

    [Fact]
    public async Task Followers_are_refused_by_name_before_they_take_the_last_descriptors()
    {
        Cap(Open().Count + 100);
        List<BareCaller> followers = [];
        for (var opened = 0; opened < 150; opened++)
        {
            followers.Add(new BareCaller(new StateFolder(_node.State)));
            _held.Add(await followers[^1].SendAsync("GET", "/v1/mail/inbox?follow=true"));
        }

        Assert.Matches("(?s)^HTTP/1.1 429.*file descriptors", await followers[^1].ReadAnswerAsync());
        await AssertShownAsync();
    }

    /// <summary>For the native binary, which has no library left to open.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    [Trait("Needs", "Lab")]
    public async Task With_no_descriptor_left_status_answers_time_and_again(bool askedBeforeStrangers)
    {
        // Just above what the node opened: a cap at the first gap could lie below its spare. Higher numbers are inherited.
        var open = Open();
        Cap(1 + Enumerable.Range(0, 100).Last(descriptor => open.Contains($"/proc/{_node.ProcessId}/fd/{descriptor}")));
        if (askedBeforeStrangers)
        {
            // The first stranger then finds the descriptor free that was lent to this command.
            await _node.JsonAsync("status");
        }

        await ConnectStrangersAsync(20);

        for (var asked = 0; asked < 3; asked++)
        {
            await AssertShownAsync();
        }
    }

    private async Task ConnectStrangersAsync(int count)
    {
        for (var opened = 0; opened < count; opened++)
        {
            var stranger = new TcpClient();
            _held.Add(stranger);
            await stranger.ConnectAsync(IPAddress.Loopback, _node.Port);
        }
    }

    private List<string> Open() => [.. Directory.EnumerateFileSystemEntries($"/proc/{_node.ProcessId}/fd")];

    private void Cap(int descriptors) => Assert.Equal(0, prlimit(_node.ProcessId, OpenFiles, [descriptors, descriptors], 0));

    private async Task AssertShownAsync()
    {
        await Wait.Until("the log names the shortage", () => _node.Log.Contains("short of file descriptors"));
        var status = await _node.JsonAsync("status").WaitAsync(Wait.Patience);
        Assert.Contains(status.Array("health"), condition => condition.Text("code") == DescriptorWarning.Code);
    }

    [DllImport("libc")]
    private static extern int prlimit(int process, int resource, long[] softAndHard, nint former);
}
