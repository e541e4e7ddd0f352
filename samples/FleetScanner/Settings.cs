namespace FleetScanner;

/// <summary>From the command line, as in <c>--Port 5081</c>, or the environment, as in <c>FLEET_Port</c>.</summary>
internal sealed class Settings
{
    /// <summary>A connection string for PostgreSQL. Without one, everything is kept in this process.</summary>
    public string? Database { get; set; }

    /// <summary>Where the API and the dashboard listen, on the loopback address.</summary>
    public int Port { get; set; } = 5080;

    /// <summary>How many inputs this process scans at once. Some of them are always waiting for the network.</summary>
    public int Jobs { get; set; } = 2 * Environment.ProcessorCount;

    /// <summary>How often the scan of an input may start before it is recorded as failed.</summary>
    public int Attempts { get; set; } = 3;

    /// <summary>The pause before an input is tried again.</summary>
    public int RetrySeconds { get; set; } = 30;

    /// <summary>How long a worker may be silent before its jobs go to others.</summary>
    public int LeaseSeconds { get; set; } = 60;
}
