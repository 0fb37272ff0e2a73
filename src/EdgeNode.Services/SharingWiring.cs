using EdgeNode.Bus;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Services.Files;
using EdgeNode.Services.Files.Transfer;
using EdgeNode.Services.Market;
using EdgeNode.Services.Members;
using EdgeNode.Services.Rag;
using EdgeNode.Services.Search;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Services;

/// <summary>What a community shares. Each part needs the log and the bus.</summary>
public static class SharingWiring
{
    /// <summary>A reload replaces the <see cref="Current{T}"/> of the settings.</summary>
    public static IServiceCollection AddFiles(this IServiceCollection services, string folder, FileSettings settings) =>
        services
            .AddSingleton(settings)
            .AddSingleton(provider => new Current<FileSettings>(provider.Get<FileSettings>()))
            .AddSingleton(provider => OpenBlobs(provider, folder))
            .AddSingleton(provider => Holders.Open(provider.Get<Store>()))
            .AddSingleton<LogViewPart<Holders>>()
            .AddSingleton<FileFetcher>()
            .AddSingleton<ChunkServer>()
            .AddSingleton<Uploads>()
            .AddSingleton<SharedFiles>()
            .AddSingleton(provider => new FileCapabilities(
                provider.Get<CapabilityRegistry>(),
                provider.Get<BlobStore>(),
                provider.Get<FileFetcher>(),
                provider.Get<Holders>(),
                provider.Get<Uploads>()))
            .AddSingleton<FileAdvertiser>()
            .AddSingleton<DamageReport>()
            .AddSingleton<RevokedClaims>()
            .AddPhase(ServicePhases.Files);

    /// <summary>It needs the files too.</summary>
    public static IServiceCollection AddRag(this IServiceCollection services) => services
        .AddSearch()
        .AddSingleton(provider => Corpora.Open(provider.Get<Store>(), provider.Get<BlobStore>()))
        .AddSingleton<Ingestion>()
        .AddSingleton<CorpusClient>()
        .AddSingleton(provider => new RagCapabilities(
            provider.Get<CapabilityRegistry>(),
            provider.Get<Corpora>(),
            provider.Get<SearchEngine>(),
            provider.Get<Ingestion>()))
        .AddPhase(ServicePhases.Rag);

    public static IServiceCollection AddMarket(this IServiceCollection services) => services
        .AddSearch()
        .AddSingleton(provider => MarketView.Open(provider.Get<Store>(), provider.Get<MeshClock>()))
        .AddSingleton<LogViewPart<MarketView>>()
        .AddSingleton<MarketSearch>()
        .AddSingleton(provider => new MarketCapabilities(
            provider.Get<CapabilityRegistry>(),
            provider.Get<MarketView>(),
            provider.Get<MarketSearch>(),
            provider.Get<EventLog>(),
            provider.Get<Membership>()))
        .AddPhase(ServicePhases.Market);

    /// <summary>Inviting and revoking over the bus, and the <see cref="LogDoor"/>, which the host maps.</summary>
    public static IServiceCollection AddMemberServices(this IServiceCollection services) => services
        .AddSingleton<LogTopics>()
        .AddSingleton<LogDoor>()
        .AddSingleton<MemberHandlers>()
        .AddPhase(ServicePhases.Members);

    private static BlobStore OpenBlobs(IServiceProvider provider, string folder)
    {
        var mesh = provider.Get<Current<MeshSettings>>();
        var membership = provider.Get<IMembership>();
        var node = new FileOwner(() => mesh.Value.Name, () => CountClaimants(membership));
        return BlobStore.Open(provider.Get<Store>(), folder, provider.Get<Current<FileSettings>>(), node);
    }

    /// <summary>Every member that is not one of the owner's devices, and the guests as one more.</summary>
    private static int CountClaimants(IMembership membership) =>
        1 + membership.Members.Count(member => membership.RelationOf(member) == Relation.Member);

    /// <summary>The market and the corpora share one engine, which the first of them adds.</summary>
    private static IServiceCollection AddSearch(this IServiceCollection services)
    {
        services.TryAddSingleton<IEmbedder, BusEmbedder>();
        if (services.Any(service => service.ServiceType == typeof(SearchEngine)))
        {
            return services;
        }

        return services
            .AddSingleton(provider => SearchEngine.Open(
                provider.Get<Store>(),
                provider.Get<IEmbedder>(),
                provider.Get<TimeProvider>(),
                provider.Get<ILogger<SearchEngine>>()))
            .AddPhase(ServicePhases.Search);
    }
}
