// A service that scans URLs for secrets, with one Hangfire job for each. See docs/fleet.md.
using System.Net;
using Archives;
using FleetScanner;
using Hangfire;
using Hangfire.PostgreSql;
using Microsoft.AspNetCore.HostFiltering;

WebApplicationBuilder builder = WebApplication.CreateBuilder(args);
builder.Configuration.AddEnvironmentVariables("FLEET_").AddCommandLine(args);
Settings settings = builder.Configuration.Get<Settings>() ?? new();
builder.Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning).AddFilter("Archives", LogLevel.Warning);

// Nothing here asks for a login, so no setting may open another address, and no web page may pose as this host.
builder.WebHost.PreferHostingUrls(false).ConfigureKestrel(kestrel =>
{
    kestrel.Configure();
    kestrel.Listen(IPAddress.Loopback, settings.Port);
});
builder.Services.Configure<HostFilteringOptions>(filter => filter.AllowedHosts = ["localhost", "127.0.0.1"]);

foreach (Archives.Authoring.IFormat format in DocumentFormats.All)
    builder.Services.AddSingleton(format);
builder.Services
    .AddArchives(bound => bound with { MaxTime = bound.MaxTime ?? TimeSpan.FromMinutes(30) })
    .BindConfiguration("Archives");
builder.Services.AddSingleton(settings);
builder.Services.AddSingleton(_ => new HttpClient(
    new SocketsHttpHandler { PooledConnectionLifetime = TimeSpan.FromMinutes(5), UseCookies = false })
{
    Timeout = TimeSpan.FromSeconds(30),
    DefaultRequestHeaders = { { "User-Agent", "FleetScanner" } },
});

if (settings.Database is { } database)
{
    builder.Services.AddSingleton<IResultStore>(_ => PostgresStore.Open(database));
    var storage = new PostgreSqlStorageOptions
    {
        PrepareSchemaIfNecessary = false,
        QueuePollInterval = TimeSpan.FromSeconds(1),
        InvisibilityTimeout = TimeSpan.FromSeconds(settings.LeaseSeconds),
        UseSlidingInvisibilityTimeout = true,

        // A worker that dies with one of Hangfire's locks would otherwise hold up all retries for ten minutes.
        DistributedLockTimeout = TimeSpan.FromSeconds(settings.LeaseSeconds),
    };
    builder.Services.AddHangfire(
        hangfire => hangfire.UsePostgreSqlStorage(connect => connect.UseNpgsqlConnection(database), storage));
}
else
{
    builder.Services.AddSingleton<IResultStore, MemoryStore>();
    builder.Services.AddHangfire(hangfire => hangfire.UseInMemoryStorage());
}

// ScanJob counts the attempts itself. Hangfire's own count is only met while the database is out of reach.
GlobalJobFilters.Filters.Remove<AutomaticRetryAttribute>();
GlobalJobFilters.Filters.Add(
    new AutomaticRetryAttribute { Attempts = settings.Attempts + 100, DelaysInSeconds = [settings.RetrySeconds] });
builder.Services.AddHangfireServer(server =>
{
    server.WorkerCount = settings.Jobs;
    server.SchedulePollingInterval = TimeSpan.FromSeconds(1);
});

WebApplication app = builder.Build();
app.MapInputs(app.Services.GetRequiredService<IResultStore>());
app.MapHangfireDashboard("/hangfire");
app.Run();
