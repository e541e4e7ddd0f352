using System.Diagnostics;
using System.Net;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Remote;

/// <summary>Servers that are busy, drop replies, stall, or change the object.</summary>
[Parallelizable(ParallelScope.All)]
public sealed class FailureTests
{
    private static readonly byte[] First = Data.Noise(1_500_000, 1);
    private static readonly byte[] Second = Data.Noise(1_500_000, 2);
    private static readonly DateTimeOffset LongAgo = Time.AddDays(-1);

    [Test]
    public void A_dropped_reply_is_resumed_at_its_next_byte()
    {
        var store = new Store(First) { FailsAfter = _ => 50_001 };

        AssertDelivers(store, First);
        Assert.That(store.Requests[1].Headers.Range.Ranges.Single().From, Is.EqualTo(50_001));
        Assert.That(store.Requests[1].Headers.IfMatch.Single().Tag, Is.EqualTo("\"v1\""));
    }

    [Test]
    public void A_busy_server_is_tried_again([Values(408, 429, 500, 502, 503, 504)] int status) =>
        AssertDelivers(new Store(First) { Before = number => number % 4 == 0 ? null : Store.Busy(status) }, First);

    [Test]
    public void Tries_are_bounded_and_the_cause_has_the_status()
    {
        var store = new Store(A) { Before = _ => Store.Busy() };

        IOException failure = Assert.Throws<IOException>(() => store.Walk());

        Assert.That(failure.Message, Is.EqualTo("The server answered 503 (ServiceUnavailable). It was tried 6 times."));
        Assert.That(((HttpRequestException)failure.InnerException).StatusCode, Is.EqualTo(HttpStatusCode.ServiceUnavailable));
        Assert.That(store.Requests, Has.Count.EqualTo(6));
    }

    [Test]
    public void A_refusal_is_not_tried_again([Values(204, 302, 401, 403, 404, 501)] int status)
    {
        var store = new Store(A) { Before = _ => new((HttpStatusCode)status) };

        Assert.That(() => store.Walk(), Throws.TypeOf<IOException>().With.Message.Contains($"{status}"));
        Assert.That(store.Requests, Has.Count.EqualTo(1));
    }

    [Test]
    public void The_next_try_is_not_before_the_time_that_the_server_names([Values] bool asDate)
    {
        HttpResponseMessage busy = asDate
            ? new(HttpStatusCode.TooManyRequests) { Headers = { Date = LongAgo, RetryAfter = new(LongAgo.AddSeconds(1)) } }
            : Store.Busy(seconds: 1);
        var watch = Stopwatch.StartNew();

        AssertDelivers(new Store(A) { Before = number => number == 1 ? busy : null }, A);
        Assert.That(watch.Elapsed, Is.GreaterThan(TimeSpan.FromSeconds(0.9)));
    }

    [Test]
    public void A_pause_of_an_hour_is_not_waited_for() => Assert.That(
        () => new Store(A) { Before = _ => Store.Busy(seconds: 3600) }.Walk(), Throws.TypeOf<IOException>().With.Message.Contains("3600 s"));

    [Test]
    public void A_stalled_reply_is_resumed_and_a_server_that_always_stalls_is_given_up()
    {
        TimeSpan timeout = TimeSpan.FromSeconds(1);

        AssertDelivers(new Store(First) { Stalls = true, Timeout = timeout, FailsAfter = number => number == 1 ? 1000 : null }, First);
        Assert.That(
            () => new Store(First) { Stalls = true, Timeout = timeout, FailsAfter = _ => 0 }.Walk(),
            Throws.TypeOf<IOException>().With.Message.EqualTo("The server sent nothing for 1 s. It was tried 3 times."));
    }

    [Test]
    public void The_time_limit_and_cancellation_end_any_wait([Values] bool isBusy)
    {
        Store NewStore() => new(First) { Stalls = true, FailsAfter = _ => 0, Before = _ => isBusy ? Store.Busy(seconds: 100) : null };
        using var soon = new CancellationTokenSource(200);

        Assert.That(NewStore().Walk(new() { MaxTime = TimeSpan.FromMilliseconds(200) }).Codes, Is.EqualTo([ProblemCode.LimitExceeded]));
        Assert.That(
            () => ArchiveEngine.Create().Walk(NewStore().Source(), (_, _) => { }, soon.Token),
            Throws.TypeOf<OperationCanceledException>().With.Property("CancellationToken").EqualTo(soon.Token));
    }

    [Test]
    public void An_object_that_changes_is_an_error(
        [Values("tag", "unquoted tag", "time", "weak tag", "recent time", "nothing", "no ranges")] string validator, [Values] bool mindsConditions)
    {
        var store = new Store(First)
        {
            MindsConditions = mindsConditions,
            HasRanges = validator != "no ranges",
            Tag = validator switch { "tag" or "no ranges" => "\"v1\"", "unquoted tag" => "v1", "weak tag" => "W/\"v\"", _ => null },
            Modified = validator switch { "time" => LongAgo, "recent time" => Time, _ => null },
            FailsAfter = number => number <= 2 ? 300_000 : null,
        };
        store.Before = number =>
        {
            if (number != 3)
                return null;
            store.Content = Second;
            store.Tag = store.Tag?.Replace('1', '2');
            store.Modified = validator == "time" ? LongAgo.AddHours(1) : store.Modified;
            return null;
        };

        Assert.That(() => store.Walk(), Throws.TypeOf<IOException>().With.Message.Contains("changed"));
        Assert.That(store.OpenReplies, Is.Zero);
    }

    [Test]
    public void Without_a_strong_validator_a_drop_starts_over([Values("W/\"v\"", null)] string tag)
    {
        var store = new Store(First) { Tag = tag, FailsAfter = number => number == 2 ? 700_000 : null };

        AssertDelivers(store, First);
        Assert.That(store.Requests.Select(request => request.Headers.Range is null), Is.EqualTo([false, true, true]));
    }

    [Test]
    public void A_weak_tag_is_never_a_condition_but_an_old_time_is()
    {
        var store = new Store(First) { Tag = "W/\"v\"", Modified = LongAgo, FailsAfter = _ => 100_000 };

        AssertDelivers(store, First);
        Assert.That(store.Requests[1].Headers.IfUnmodifiedSince, Is.EqualTo(LongAgo));
    }

    [TestCase("range", "other bytes")]
    [TestCase("length", "changed")]
    [TestCase("coding", "changed")]
    [TestCase("resource", "changed")]
    public void A_later_reply_that_does_not_fit_is_an_error(string fault, string expected)
    {
        var store = new Store(First);
        store.After = (number, reply) =>
        {
            if (number == 1)
                return;
            (long first, long last) = (reply.Content.Headers.ContentRange.From.Value, reply.Content.Headers.ContentRange.To.Value);
            if (fault == "range")
                reply.Content.Headers.ContentRange = new(first + 1, last, First.Length);
            if (fault == "length")
                reply.Content.Headers.ContentRange = new(first, last, First.Length + 1);
            if (fault == "coding")
                reply.Content.Headers.ContentEncoding.Add("gzip");
            if (fault == "resource")
                reply.RequestMessage.RequestUri = new Uri(Store.Name + "-2");
        };

        Assert.That(() => store.Walk(), Throws.TypeOf<IOException>().With.Message.Contains(expected));
    }

    [Test]
    public void Secrets_are_sent_but_never_told()
    {
        var store = new Store(A) { Before = _ => throw new HttpRequestException(HttpRequestError.InvalidResponse, "Bad line: GET /?sig=hush%2F") };
        ArchiveSource source = store.Source("http://ann:p%40ss@localhost/a.txt?sig=hush%2F#part");

        IOException failure = Assert.Throws<IOException>(() => ArchiveEngine.Create().Identify(source));

        Assert.That(source.Name, Is.EqualTo("http://localhost/a.txt"));
        Assert.That(failure.ToString(), Does.Contain("HttpRequestException: Bad line").And.Not.Contain("hush"));
        Assert.That(store.Requests[0].RequestUri.Query, Is.EqualTo("?sig=hush%2F"));
        Assert.That(store.Requests[0].Headers.Authorization.ToString(), Is.EqualTo("Basic " + Convert.ToBase64String("ann:p@ss"u8)));
    }

    private static void AssertDelivers(Store store, byte[] expected)
    {
        Walked walked = store.Walk();

        Assert.That(Data.Digests(walked.Entries.Single().Content), Is.EqualTo(Data.Digests(expected)));
        Assert.That((walked.Summary.IsComplete, store.OpenReplies), Is.EqualTo((true, 0)));
    }
}
