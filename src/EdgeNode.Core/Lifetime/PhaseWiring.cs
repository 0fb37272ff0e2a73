using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Core.Lifetime;

public static class PhaseWiring
{
    /// <summary>
    /// Lets any host run the phase, as one hosted service. A host makes all its hosted services before it starts the
    /// first, so every part is attached by then. The daemon does not use these services: it runs the phases by name.
    /// </summary>
    public static IServiceCollection AddPhase(this IServiceCollection services, Phase phase) =>
        services.AddSingleton<IHostedService>(provider =>
        {
            var run = phase.Prepare(provider);
            run.Attach();
            return run;
        });

    /// <summary>Short for <c>GetRequiredService</c>, for factories that name several collaborators.</summary>
    public static T Get<T>(this IServiceProvider provider)
        where T : notnull => (T)provider.GetRequiredService(typeof(T));
}
