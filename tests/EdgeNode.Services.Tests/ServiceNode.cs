using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Community;
using EdgeNode.Core.Keys;
using EdgeNode.Mail;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Services.Tests;

/// <summary>A node with the layers that the services stand on.</summary>
internal static class ServiceNode
{
    public static Task<MeshNode> StartAsync(Action<IServiceCollection> addServices)
    {
        var secrets = new MemorySecrets();
        var node = new MeshNode(new MemoryNetwork(), "shed", services =>
        {
            services.AddSingleton<ISecrets>(secrets).AddCommunity(new CommunitySettings());
            services.AddMail(new MailOptions()).AddBus();
            addServices(services);
        });
        return node.StartAsync();
    }

    public static async Task<JsonNode> CallAsync(
        this MeshNode node, string capability, JsonObject input, string? corpus = null, Principal? principal = null)
    {
        var request = new CallRequest(capability, input)
        {
            Params = corpus is null ? [] : new JsonObject { ["corpus"] = corpus },
        };
        var result = await node.Get<BusClient>().CallAsync(principal ?? Principal.Operator, request);
        return result.Output!;
    }

    public static bool Offers(this MeshNode node, string capability) =>
        node.Get<CapabilityRegistry>().All.Any(registration => registration.Descriptor.Name == capability);
}
