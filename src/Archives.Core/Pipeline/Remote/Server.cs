using System.Net;
using System.Net.Http.Headers;

namespace Archives.Pipeline;

/// <summary>
/// Sends the requests for one object, and sorts failures into setbacks and those that are final. It uses GET alone,
/// since a signed URL is good for one method. Every request goes to the caller's URL, so that the client decides anew
/// which redirect to follow and which credentials to keep from it.
/// </summary>
internal sealed class Server(RemoteAddress address, Scope scope)
{
    private static readonly TimeSpan DefaultTimeout = TimeSpan.FromSeconds(100);

    private readonly EntryPath _path = new(null, address.Name);

    public Retries Retries => field ??= new Retries(_path, scope);

    private TimeSpan StallTimeout =>
        address.Client.Timeout == Timeout.InfiniteTimeSpan ? DefaultTimeout : address.Client.Timeout;

    public static IOException Changed() => new("The object changed while it was being read.");

    /// <summary>Sends one request.</summary>
    /// <param name="range">The bytes that are wanted, or null for all.</param>
    /// <param name="version">The version that they must be of, if any.</param>
    /// <exception cref="SetbackException">It may work if it is tried again.</exception>
    /// <exception cref="IOException">It will not.</exception>
    public Reply Get(Extent? range, ObjectVersion? version = null)
    {
        var abort = CancellationTokenSource.CreateLinkedTokenSource(scope.CancellationToken);
        HttpResponseMessage? response = null;
        try
        {
            HttpRequestMessage request = NewRequest(range, version);
            response = WaitFor(token => SendAsync(request, token), abort);
            Log.Requested(scope.Logger, _path, request.Headers.Range?.ToString() ?? "all", (int)response.StatusCode);
            ThrowIfRefused(response, range, version);
            return new Reply(this, response, abort);
        }
        catch
        {
            response?.Dispose();
            abort.Dispose();
            throw;
        }
    }

    /// <summary>Blocks on a step of a request, and aborts that request if it stalls.</summary>
    public T WaitFor<T>(Func<CancellationToken, Task<T>> step, CancellationTokenSource abort)
    {
        try
        {
            return step(abort.Token).WaitAsync(StallTimeout, scope.CancellationToken).GetAwaiter().GetResult();
        }
        catch (Exception failure) when (failure is OperationCanceledException or TimeoutException)
        {
            abort.Cancel();
            scope.CancellationToken.ThrowIfCancellationRequested();
            string message = $"The server sent nothing for {StallTimeout.TotalSeconds:0.###} s.";
            throw new SetbackException(message, address.Redact(failure)) { IsStall = true };
        }
        catch (Exception failure) when (IsFromTheExchange(failure))
        {
            scope.CancellationToken.ThrowIfCancellationRequested();
            string reason = SafeText.Of(address.Redact(failure.GetBaseException().Message));
            string message = $"The request failed: {reason.TrimEnd('.')}.";
            Exception cause = address.Redact(failure);
            throw MayPass(failure) ? new SetbackException(message, cause) : new IOException(message, cause);
        }
    }

    /// <summary>The last two come from a body that the client decompresses, and from a bad redirect.</summary>
    private static bool IsFromTheExchange(Exception failure) =>
        failure is HttpRequestException or IOException or InvalidDataException or UriFormatException;

    private static bool MayPass(Exception failure) => failure is IOException or HttpRequestException
    {
        HttpRequestError: HttpRequestError.Unknown or HttpRequestError.ConnectionError
            or HttpRequestError.ResponseEnded or HttpRequestError.HttpProtocolError,
    };

    private static void ThrowIfRefused(HttpResponseMessage response, Extent? range, ObjectVersion? version)
    {
        HttpStatusCode status = response.StatusCode;

        // An empty object has no first byte. The caller sees that this is no range, and asks for all.
        bool mayBeEmpty = (int)status == 416 && range is not null && version is null;
        if ((int)status is 200 or 203 or 206 || mayBeEmpty)
            return;
        if ((int)status is 412 or 416 && version is not null)
            throw Changed();

        // The server's own words are left out, since they may repeat the query.
        string message = $"The server answered {(int)status}{(Enum.IsDefined(status) ? $" ({status})" : "")}.";
        var cause = new HttpRequestException(message, null, status);
        throw (int)status is 408 or 429 or 500 or 502 or 503 or 504
            ? new SetbackException(message, cause) { RetryAfter = RetryAfter(response.Headers) }
            : new IOException(message, cause);
    }

    /// <summary>A date is measured by the server's clock, since ours may differ.</summary>
    private static TimeSpan? RetryAfter(HttpResponseHeaders headers)
    {
        DateTimeOffset now = headers.Date ?? DateTimeOffset.UtcNow;
        TimeSpan? pause = headers.RetryAfter?.Delta ?? headers.RetryAfter?.Date - now;
        return pause < TimeSpan.Zero ? TimeSpan.Zero : pause;
    }

    /// <summary>It starts on the pool, so that no handler tries to resume on the thread that is blocked.</summary>
    private Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken token) =>
        Task.Run(() => address.Client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, token), token);

    private HttpRequestMessage NewRequest(Extent? range, ObjectVersion? version)
    {
        var request = new HttpRequestMessage(HttpMethod.Get, address.Url)
        {
            Version = address.Client.DefaultRequestVersion,
            VersionPolicy = address.Client.DefaultVersionPolicy,
        };
        request.Headers.AcceptEncoding.Add(new StringWithQualityHeaderValue("identity"));
        if (address.BasicCredentials is { } credentials)
            request.Headers.Authorization = new AuthenticationHeaderValue("Basic", credentials);
        if (range is { } wanted)
            request.Headers.Range = new RangeHeaderValue(wanted.Offset, wanted.End - 1);
        version?.Require(request.Headers);
        return request;
    }
}
