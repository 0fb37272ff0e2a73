using System.Net.Sockets;
using EdgeNode.Api;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Daemon.Listening;
using EdgeNode.Daemon.Server;
using Microsoft.Extensions.Logging.Abstractions;

namespace EdgeNode.Tests.TypedApi;

/// <summary>A session's requests, through a socket of the test's own that stands for the console's sign-in.</summary>
public sealed class RoleTests : IAsyncLifetime, IDisposable
{
    private readonly TestNode _node = new("shed", "board = \"virtual\"");
    private readonly TempFolder _folder = new();
    private WebServer? _server;
    private SessionRole _role;

    private StateFolder State => new(_folder.Path);

    public async Task InitializeAsync()
    {
        await _node.StartAsync();
        var binding = new HttpBinding(
            new UnixDomainSocketEndPoint(State.Socket),
            context => _node.Get<LocalApi>().HandleAsync(context, Principal.Session("test", _role)));
        _server = await WebServer.StartAsync([binding], NullLoggerFactory.Instance);
    }

    public async Task DisposeAsync()
    {
        await _server!.DisposeAsync();
        await _node.DisposeAsync();
    }

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(SessionRole.View, Role.View)]
    [InlineData(SessionRole.Operate, Role.Operate)]
    public async Task Every_operation_above_a_sessions_role_is_refused(SessionRole session, Role has)
    {
        _role = session;
        using var client = new RawApiClient(State, CancellationToken.None);
        var above = ApiCatalog.Operations.Where(operation => operation.Role > has).ToList();

        Assert.NotEmpty(above);
        foreach (var operation in above)
        {
            var refusal = await Assert.ThrowsAsync<EdgeNodeException>(
                () => client.SendAsync(operation.Method, operation.Path));
            Assert.Equal(ErrorCodes.Unauthorized, refusal.Code);
            Assert.Contains($"{operation} needs a session with the role", refusal.Message);
        }
    }

    [Theory]
    [InlineData(SessionRole.View, "pin.read", """{"pin":"relay"}""", true)]
    [InlineData(SessionRole.View, "pin.set", """{"pin":"relay","on":true}""", false)]
    [InlineData(SessionRole.Operate, "pin.set", """{"pin":"relay","on":true}""", true)]
    [InlineData(SessionRole.Operate, "admin", """{"method":"GET","path":"/v1/status"}""", false)]
    [InlineData(SessionRole.Admin, "admin", """{"method":"GET","path":"/v1/status"}""", true)]
    public async Task A_call_is_judged_by_the_session_that_made_it(
        SessionRole session, string capability, string input, bool allowed)
    {
        _role = session;
        using var client = new RawApiClient(State, CancellationToken.None);
        var body = new StringContent($$"""{"capability":"{{capability}}","input":{{input}}}""");

        var failure = await Record.ExceptionAsync(() => client.SendAsync(HttpMethod.Post, "/v1/call", body));

        var code = (failure as EdgeNodeException)?.Code ?? failure?.Message;
        Assert.Equal(allowed ? null : ErrorCodes.Unauthorized, code);
    }
}
