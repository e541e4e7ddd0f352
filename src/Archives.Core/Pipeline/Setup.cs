using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Archives.Pipeline;

/// <summary>What one engine makes of its formats and options once, for all the inputs that it reads.</summary>
internal sealed class Setup(IFormat[] formats, ArchiveOptions options)
{
    private readonly ILogger _logger = options.LoggerFactory?.CreateLogger("Archives") ?? NullLogger.Instance;

    public ArchiveOptions Options => options;

    public Identifier Identifier { get; } = new(
        options.SearchCarriers ? formats : Array.FindAll(formats, format => !format.IsCarrier()));

    public WorkerPool Workers { get; } = new(options.Threads);

    public Scope NewScope(Pump? pump, ProgressTracker? progress, CancellationToken cancellationToken) =>
        new(options, Workers, cancellationToken) { Logger = _logger, Pump = pump, Progress = progress };
}
