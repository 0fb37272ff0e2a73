using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Core;

public static class Wiring
{
    private const DynamicallyAccessedMemberTypes Constructors = DynamicallyAccessedMemberTypes.PublicConstructors;

    /// <summary>
    /// Adds a singleton that is made when the node starts, and is started and stopped with it if it is an
    /// <see cref="IHostedService"/>. Every part is made before any starts, so a constructor is the place to register
    /// handlers and migrate tables.
    /// </summary>
    [Obsolete("Use AddSingleton, and list the part in a Phase for AddPhase.")]
    public static IServiceCollection AddPart<[DynamicallyAccessedMembers(Constructors)] T>(
        this IServiceCollection services)
        where T : class
    {
        services.AddSingleton<T>();
        return services.AddSingleton<IHostedService>(provider => new Part(provider.GetRequiredService<T>()));
    }

    private sealed class Part(object part) : IHostedService
    {
        public Task StartAsync(CancellationToken cancellationToken) =>
            (part as IHostedService)?.StartAsync(cancellationToken) ?? Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) =>
            (part as IHostedService)?.StopAsync(cancellationToken) ?? Task.CompletedTask;
    }
}
