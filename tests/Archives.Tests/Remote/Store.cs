using System.Net;
using System.Net.Http.Headers;

namespace Archives.Tests.Remote;

/// <summary>One object, served from memory as an object store would. Nothing reaches a socket.</summary>
internal sealed class Store(byte[] content) : HttpMessageHandler
{
    public const string Name = "http://localhost/bucket/object";

    public byte[] Content { get; set; } = content;

    public string Tag { get; set; } = "\"v1\"";

    public DateTimeOffset? Modified { get; set; }

    public bool HasRanges { get; set; } = true;

    public bool MindsConditions { get; init; } = true;

    /// <summary>The most bytes in one range.</summary>
    public int LongestRange { get; init; } = int.MaxValue;

    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(60);

    /// <summary>Given the number of a request, from 1, it may change the store or answer in its stead.</summary>
    public Func<int, HttpResponseMessage> Before { get; set; }

    /// <summary>Given the number of a request, it may change the reply.</summary>
    public Action<int, HttpResponseMessage> After { get; set; }

    /// <summary>Given the number of a request, after how many bytes its reply fails.</summary>
    public Func<int, int?> FailsAfter { get; set; }

    /// <summary>Whether a reply fails by falling silent, and not by being dropped.</summary>
    public bool Stalls { get; init; }

    public List<HttpRequestMessage> Requests { get; } = [];

    /// <summary>The bytes of all replies, whether they were read or not.</summary>
    public long Offered { get; private set; }

    public int OpenReplies { get; private set; }

    public static HttpResponseMessage Busy(int status = 503, int seconds = 0) =>
        new((HttpStatusCode)status) { Headers = { RetryAfter = new(TimeSpan.FromSeconds(seconds)) } };

    public ArchiveSource Source(string url = Name + "?signature=hush") =>
        new(new Uri(url), new HttpClient(this, disposeHandler: false) { Timeout = Timeout });

    public Walked Walk(ArchiveOptions options = null) => Walked.Of(Source(), ArchiveEngine.Create(options));

    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken token)
    {
        Assert.That((request.Method, OpenReplies), Is.EqualTo((HttpMethod.Get, 0)));
        Requests.Add(request);
        HttpResponseMessage response = Before?.Invoke(Requests.Count) ?? Answer(request.Headers);
        response.RequestMessage = request;
        After?.Invoke(Requests.Count, response);
        return Task.FromResult(response);
    }

    private HttpResponseMessage Answer(HttpRequestHeaders asked)
    {
        bool hasOtherTag = asked.IfMatch.Any(tag => tag.IsWeak || tag.Tag != Tag);
        if (MindsConditions && (hasOtherTag || asked.IfUnmodifiedSince < Modified))
            return new(HttpStatusCode.PreconditionFailed);

        RangeItemHeaderValue range = HasRanges ? asked.Range?.Ranges.Single() : null;
        if (range?.From >= Content.Length)
            return new(HttpStatusCode.RequestedRangeNotSatisfiable);
        int first = (int)(range?.From ?? 0);
        int count = range is null ? Content.Length : (int)Math.Min(Math.Min(range.To.Value + 1, Content.Length) - first, LongestRange);
        Offered += count;
        var response = new HttpResponseMessage(range is null ? HttpStatusCode.OK : HttpStatusCode.PartialContent)
        {
            Content = new StreamContent(new Body(this, Content.AsMemory(first, count), FailsAfter?.Invoke(Requests.Count))),
            Headers = { Date = Pack.Time },
        };
        response.Content.Headers.ContentLength = count;
        response.Content.Headers.LastModified = Modified;
        response.Content.Headers.ContentRange = range is null ? null : new(first, first + count - 1, Content.Length);
        if (Tag is not null)
            response.Headers.TryAddWithoutValidation("ETag", Tag);
        return response;
    }

    private sealed class Body : ContentStream
    {
        private readonly Store _store;
        private readonly bool _fails;
        private ReadOnlyMemory<byte> _rest;
        private bool _isClosed;

        public Body(Store store, ReadOnlyMemory<byte> bytes, int? failsAfter)
        {
            _store = store;
            _fails = failsAfter < bytes.Length;
            _rest = _fails ? bytes[..failsAfter.Value] : bytes;
            store.OpenReplies++;
        }

        public override int Read(Span<byte> buffer) => throw new AssertionException("A body was read synchronously.");

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            if (_rest.IsEmpty && _fails)
            {
                await Task.Delay(_store.Stalls ? -1 : 0, cancellationToken);
                throw new HttpIOException(HttpRequestError.ResponseEnded, "The response ended prematurely.");
            }

            int count = Math.Min(buffer.Length, _rest.Length);
            _rest[..count].CopyTo(buffer);
            _rest = _rest[count..];
            return count;
        }

        protected override void Dispose(bool disposing)
        {
            _store.OpenReplies -= _isClosed ? 0 : 1;
            _isClosed = true;
            base.Dispose(disposing);
        }
    }
}
