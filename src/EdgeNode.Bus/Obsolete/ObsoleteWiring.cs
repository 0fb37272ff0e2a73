using EdgeNode.Bus.Serving;
using EdgeNode.Core.Lifetime;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Bus;

internal static class ObsoleteWiring
{
#pragma warning disable CS0618
    /// <summary>What released programs may ask the container for.</summary>
    public static IServiceCollection AddObsoleteServices(this IServiceCollection services) => services
        .AddSingleton<Standings>()
        .AddSingleton(provider => new HaltWatch(provider.Get<HaltTokens>()));
#pragma warning restore CS0618
}
