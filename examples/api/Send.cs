// Sends a message through the node's local API, waits for the receipt, and prints the inbox.
//   dotnet run Send.cs -- NODE TEXT
#:property PublishAot=false

using System.Net.Http.Json;
using System.Net.Sockets;
using System.Text.Json.Nodes;

if (args.Length != 2)
{
    Console.Error.WriteLine("Usage: dotnet run Send.cs -- NODE TEXT");
    return 2;
}

var path = $"{Environment.GetEnvironmentVariable("EDGENODE_STATE") ?? "/var/lib/edgenode"}/edgenode.sock";
using var node = new HttpClient(new SocketsHttpHandler
{
    UseProxy = false,
    ConnectCallback = async (_, cancel) =>
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        await socket.ConnectAsync(new UnixDomainSocketEndPoint(path), cancel);
        return new NetworkStream(socket, ownsSocket: true);
    },
})
{
    BaseAddress = new Uri("http://localhost"),
    Timeout = Timeout.InfiniteTimeSpan,
};

try
{
    await node.GetStringAsync("/v1/status");
}
catch (HttpRequestException)
{
    Console.Error.WriteLine($"No node answers at {path}. Start one, or set EDGENODE_STATE.");
    return 1;
}

using var response = await node.PostAsJsonAsync("/v1/mail/send", new { to = args[0], body = args[1] });
var sent = (await response.Content.ReadFromJsonAsync<JsonNode>())!;
if (!response.IsSuccessStatusCode)
{
    Console.Error.WriteLine(sent["message"]);
    return 1;
}

Console.WriteLine((await node.GetFromJsonAsync<JsonNode>($"/v1/mail/wait?id={sent["id"]}"))!["state"]);
using var inbox = new StreamReader(await node.GetStreamAsync("/v1/mail/inbox"));
while (await inbox.ReadLineAsync() is { } line)
{
    Console.WriteLine(JsonNode.Parse(line)!["body"]);
}

return 0;
