using EdgeNode.Bus.Serving;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Bus;

internal static class ObsoleteWiring
{
#pragma warning disable CS0618
    /// <summary>What released programs may ask the container for. Nothing is made until one does.</summary>
    public static IServiceCollection AddObsoleteServices(this IServiceCollection services) =>
        services.AddSingleton<Standings>().AddSingleton<HaltWatch>();
#pragma warning restore CS0618
}
