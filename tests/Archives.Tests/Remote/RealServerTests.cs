using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Remote;

/// <summary>The runtime's own client, which follows redirects and decompresses, against Kestrel.</summary>
public sealed class RealServerTests
{
    private static readonly byte[] Large = Data.Noise(2 << 20);

    [Test]
    public async Task A_redirect_is_followed_with_the_range_and_without_the_password()
    {
        List<(string Range, string Authorization)> asked = [];
        await using WebApplication app = Loopback.Server();
        app.MapGet("/latest", () => Results.Redirect("/v1?signature=hush"));
        app.MapGet("/v1", (HttpRequest request) =>
        {
            asked.Add((request.Headers.Range, request.Headers.Authorization));
            return Ranges(Pack.Tar(("large", Large), ("a", A)));
        });
        await app.StartAsync();

        Walked walked = Walk(app.Urls.Single().Replace("//", "//ann:pass@") + "/latest", new SocketsHttpHandler());

        Assert.That(walked.Files["a"], Is.EqualTo(A));
        Assert.That(walked.Transcript, Does.Contain("/latest!a").And.Not.Contain("hush").And.Not.Contain("pass"));
        Assert.That(asked.Select(request => (request.Range is null, request.Authorization)).Distinct(), Is.EqualTo([(false, (string)null)]));
    }

    [Test]
    public async Task An_object_that_is_stored_encoded_is_whole_with_any_client([Values] bool decompresses)
    {
        await using WebApplication app = Loopback.Server();
        app.MapGet("/object", (HttpResponse response) =>
        {
            response.Headers.ContentEncoding = "gzip";
            return Ranges(Pack.Gzip(Large));
        });
        await app.StartAsync();

        var handler = new SocketsHttpHandler { AutomaticDecompression = decompresses ? DecompressionMethods.All : default };
        Walked walked = Walk(app.Urls.Single() + "/object", handler);

        Assert.That(Data.Digests(walked.Entries.Single().Content), Is.EqualTo(Data.Digests(Large)));
        Assert.That(walked.Summary.IsComplete);
    }

    [Test]
    public async Task A_redirect_to_another_scheme_is_an_input_that_cannot_be_read()
    {
        await using WebApplication app = Loopback.Server();
        app.MapGet("/object", () => Results.Redirect("file:///absent"));
        await app.StartAsync();

        Assert.That(() => Walk(app.Urls.Single() + "/object", new SocketsHttpHandler()), Throws.TypeOf<IOException>());
    }

    private static IResult Ranges(byte[] bytes) => Results.Bytes(bytes, enableRangeProcessing: true, entityTag: new("\"v1\""));

    private static Walked Walk(string url, SocketsHttpHandler handler)
    {
        handler.UseProxy = false;
        handler.MaxConnectionsPerServer = 1;
        using var client = new HttpClient(handler);
        return Walked.Of(new ArchiveSource(new Uri(url), client), ArchiveEngine.Create());
    }
}
