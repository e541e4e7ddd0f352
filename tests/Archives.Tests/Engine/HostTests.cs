using System.Diagnostics;
using System.Formats.Tar;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Engine;

/// <summary>What a program that embeds the library runs into.</summary>
public sealed class HostTests
{
    [Test]
    public void An_engine_that_a_container_makes_without_formats_fails_at_once()
    {
        using ServiceProvider services = new ServiceCollection().AddSingleton<ArchiveEngine>().BuildServiceProvider();

        Assert.That(services.GetRequiredService<ArchiveEngine>, Throws.ArgumentException.With.Message.Contain("BuiltInFormats.Create()"));
    }

    [Test]
    public void An_asynchronous_lambda_in_a_blocking_walk_is_waited_for()
    {
        List<string> texts = [];
        ArchiveEngine engine = ArchiveEngine.Create();

        engine.Walk(Release.Source(), async (_, content) =>
        {
            await Task.Yield();
            texts.Add(await new StreamReader(content).ReadToEndAsync());
        });

        Assert.That(texts, Is.EqualTo(["token = alpha-0001\n", "token = alpha-0001\n", "token = bravo-0002\n"]));
        Assert.That(() => engine.Walk(Release.Source(), (_, _) => Task.FromException(new FormatException())), Throws.TypeOf<FormatException>());
    }

    [Test]
    public async Task An_input_that_is_left_alone_gives_up_its_thread_and_can_still_be_read()
    {
        Thread reader = null;
        ToyCompression toy = ToyCompression.Doing(_ => reader ??= Thread.CurrentThread);
        await using ArchiveInput input = await toy.Engine().IdentifyAsync(ToyCompression.Wrap(A).Source());

        Assert.That(reader.Join(TimeSpan.FromMinutes(1)));
        Assert.That((await input.Open().NextAsync()).Open().ReadAll(), Is.EqualTo(A));
    }

    [Test]
    public void Neither_the_log_nor_the_text_of_a_problem_has_control_characters()
    {
        var log = new Lines();
        using ILoggerFactory factory = LoggerFactory.Create(builder => builder.AddProvider(log));
        ToyCompression toy = ToyCompression.Doing(context =>
            context.Report(new ArchiveException(ProblemCode.Corrupt, "It is called \"a\e[2J\nb\".", cause: new FormatException("c\e[2Jd"))));

        Problem problem = Walked.Of(ToyCompression.Wrap(A).Source(), toy.Engine(new() { LoggerFactory = factory })).Problems.Single();

        Assert.That(problem.ToString(), Is.EqualTo("input: corrupt: It is called \"a\\u001b[2J\\u000ab\"."));
        Assert.That(log.Text, Does.Contain(problem.ToString()).And.Contain("FormatException: c\\u001b[2Jd"));
        Assert.That(log.Text.Contains('\e'), Is.False);
    }

    [Test]
    public void An_unexpected_exception_is_not_blamed_on_the_input_and_is_never_a_warning([Values] bool isCarried)
    {
        var cause = new InvalidCastException("A slip.");
        var toy = new ToyCompression((_, _) => throw cause) { Signatures = [new("TOY\0"u8)] };
        byte[] input = [.. isCarried ? B : [], .. ToyCompression.Wrap(A)];

        Problem problem = toy.Engine().Walk(input.Source(), (_, _) => { }).Problems.Single();

        Assert.That((problem.Severity, problem.Cause), Is.EqualTo((ProblemSeverity.Error, cause)));
        Assert.That(problem.Message, Does.Contain("The fault may be in Archives").And.Contain("InvalidCastException"));
    }

    [Test]
    public void An_included_hard_link_brings_the_content_that_lies_under_another_name([Values] bool isCompressed)
    {
        byte[] tar = TarOf(
            TarFile("./store/1f3a", A),
            TarFile("noise", Data.Noise(2 << 20)),
            TarLink(TarEntryType.HardLink, "prod.env", "store/1f3a"),
            TarFile("b.env", B),
            TarLink(TarEntryType.HardLink, "same.env", "b.env"));
        byte[] archive = isCompressed ? Pack.Gzip(tar) : tar;
        var options = new ArchiveOptions { Include = ["*.env"] };

        Walked fromFile = Walked.Of(archive, Way.Seekable, options);
        Walked fromPipe = Walked.Of(archive, Way.Forward, options);

        Assert.That(fromFile.Files, Is.EqualTo(new Dictionary<string, byte[]> { ["prod.env"] = A, ["b.env"] = B }));
        Assert.That((fromFile.Entries[^1].Entry.Kind, fromFile.Problems.Count), Is.EqualTo((EntryKind.Hardlink, 0)));
        Assert.That(fromPipe.Problems.Select(problem => (problem.Code, problem.Path.Name)), Is.EqualTo([(ProblemCode.LimitExceeded, "prod.env")]));
    }

    [Test]
    [Platform("Linux")]
    public void Files_whose_names_are_not_UTF_8_are_read()
    {
        using var scratch = new Scratch();
        void Shell(string script) => Process.Start(new ProcessStartInfo("sh", ["-ec", script]) { WorkingDirectory = scratch.Root }).WaitForExit();
        Shell(@"d=$(printf 'r\351seau'); mkdir $d; printf one >$d/$(printf 'caf\351'); printf two >$d/ok; ln -s ok $d/link; mkfifo $d/pipe");

        Walked walked = Walked.Of(scratch.Root, ArchiveEngine.Create());
        Walked again = Walked.Of(walked.Entries[0].Entry.Name, ArchiveEngine.Create());
        Shell("rm -r r*");

        Assert.That(
            walked.Entries.Select(visited => (visited.Entry.Name[scratch.Root.Length..], visited.Entry.Kind, visited.Content)),
            Is.EqualTo(new (string, EntryKind, byte[])[]
            {
                ("/r\udce9seau/caf\udce9", EntryKind.File, [.. "one"u8]),
                ("/r\udce9seau/link", EntryKind.Symlink, []),
                ("/r\udce9seau/ok", EntryKind.File, [.. "two"u8]),
                ("/r\udce9seau/pipe", EntryKind.Special, []),
            }));
        Assert.That(again.Entries.Single().Content, Is.EqualTo("one"u8.ToArray()));
    }

    private sealed class Lines : ILoggerProvider, ILogger
    {
        public string Text { get; private set; } = "";

        public ILogger CreateLogger(string categoryName) => this;

        public IDisposable BeginScope<TState>(TState state) => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
            Text += $"{formatter(state, exception)} {exception}\n";

        public void Dispose()
        {
        }
    }
}
