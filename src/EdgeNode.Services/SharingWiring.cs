using EdgeNode.Core;
using EdgeNode.Core.Storage;
using EdgeNode.Mesh;
using EdgeNode.Services.Files;
using EdgeNode.Services.Files.Transfer;
using EdgeNode.Services.Market;
using EdgeNode.Services.Members;
using EdgeNode.Services.Rag;
using EdgeNode.Services.Search;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace EdgeNode.Services;

/// <summary>What a community shares. Each part needs the log and the bus.</summary>
public static class SharingWiring
{
    public static IServiceCollection AddFiles(this IServiceCollection services, string folder, FileSettings settings) => services
        .AddSingleton(provider => new BlobStore(provider.GetRequiredService<Store>(), folder, settings)
        {
            NodeName = provider.GetRequiredService<MeshSettings>().Name,
            CountClaimants = () => CountClaimants(provider.GetRequiredService<IMembership>()),
        })
        .AddSingleton<Holders>()
        .AddSingleton<FileFetcher>()
        .AddPart<FileServer>()
        .AddPart<FileCapabilities>()
        .AddPart<FileAdvertiser>()
        .AddPart<DamageReport>()
        .AddPart<RevokedClaims>();

    /// <summary>It needs the files too.</summary>
    public static IServiceCollection AddRag(this IServiceCollection services) => services.AddSearch().AddSingleton<Corpora>().AddPart<RagCapabilities>();

    public static IServiceCollection AddMarket(this IServiceCollection services) => services.AddSearch().AddSingleton<MarketView>().AddPart<MarketCapabilities>();

    /// <summary>Every member that is not one of the owner's devices, and the guests as one more.</summary>
    private static int CountClaimants(IMembership membership) =>
        1 + membership.Members.Count(member => membership.RelationOf(member) == Relation.Member);

    private static IServiceCollection AddSearch(this IServiceCollection services)
    {
        services.TryAddSingleton<IEmbedder, BusEmbedder>();
        services.TryAddSingleton<SearchEngine>();
        return services;
    }
}
