using Archives;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Adds Archives to dependency injection.</summary>
public static class ArchivesServiceCollectionExtensions
{
    /// <summary>
    /// Adds one <see cref="ArchiveEngine"/>. It has the built-in formats and every <see cref="IFormat"/> among the
    /// services, and logs to the host's <see cref="ILoggerFactory"/>.
    /// </summary>
    /// <param name="services">The services.</param>
    /// <param name="adjust">Changes the options after they are bound: <c>bound => bound with { … }</c>.</param>
    /// <returns>The builder of the options, on which to call <c>BindConfiguration("Archives")</c>.</returns>
    public static OptionsBuilder<ArchiveOptions> AddArchives(
        this IServiceCollection services, Func<ArchiveOptions, ArchiveOptions>? adjust = null)
    {
        ArgumentNullException.ThrowIfNull(services);
        if (adjust is not null)
            services.AddSingleton(new Adjustment(adjust));
        services.TryAddSingleton(CreateEngine);
        return services.AddOptions<ArchiveOptions>();
    }

    private static ArchiveEngine CreateEngine(IServiceProvider services)
    {
        ArchiveOptions options = services.GetRequiredService<IOptions<ArchiveOptions>>().Value;
        options = options with { LoggerFactory = options.LoggerFactory ?? services.GetService<ILoggerFactory>() };
        foreach (Adjustment adjustment in services.GetServices<Adjustment>())
            options = adjustment.Apply(options);
        return new ArchiveEngine([.. BuiltInFormats.All, .. services.GetServices<IFormat>()], options);
    }

    private sealed record Adjustment(Func<ArchiveOptions, ArchiveOptions> Apply);
}
