// Sends a message through the node's local API, waits for the receipt, and prints the inbox.
//   dotnet run Send.cs -- NODE TEXT
// Outside this repository, name the package in place of the project: #:package EdgeNode.Api@0.1.0
#:project ../../src/EdgeNode.Api
#:property PublishAot=false

using EdgeNode.Api;

if (args is not [var recipient, var text])
{
    Console.Error.WriteLine("Usage: dotnet run Send.cs -- NODE TEXT");
    return 2;
}

using var node = new NodeClient(Environment.GetEnvironmentVariable("EDGENODE_STATE") ?? "/var/lib/edgenode");
try
{
    var sent = await node.CallAsync(MailApi.Send, new SendRequest { To = recipient, Body = text });
    var outcome = await node.CallAsync(MailApi.Wait, new MailWaitRequest { Id = sent.Id! });
    Console.WriteLine(outcome.State == DeliveryState.Delivered ? "delivered" : "not delivered");

    await foreach (var message in node.StreamAsync(MailApi.Inbox, new InboxRequest()))
    {
        Console.WriteLine(message.Body);
    }

    return 0;
}
catch (ApiException refusal)
{
    Console.Error.WriteLine(refusal.Message);
    return 1;
}
