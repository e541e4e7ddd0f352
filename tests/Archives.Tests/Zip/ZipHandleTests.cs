using Archives.Formats.Containers.Zip;
using static Archives.Tests.Zip.Zips;

namespace Archives.Tests.Zip;

public sealed class ZipHandleTests
{
    private static IEnumerable<string> Names =>
        Corpus.Names.Where(name => name.StartsWith("zip/", StringComparison.Ordinal));

    [TestCaseSource(nameof(Names))]
    public void Every_entry_opens_from_any_thread_in_any_order(string name)
    {
        var options = new ArchiveOptions { Passwords = ["guess", "secret", "pässword"] };

        Assert.That(Handles.Check(new ZipFormat(), Corpus.Read(name), options).Where(entry => !entry.HasHandle), Is.Empty);
    }

    [Test]
    public void Entries_that_were_decoded_ahead_or_streamed_open_alike()
    {
        byte[] prose = Data.Prose(1_200_000);
        Dictionary<string, byte[]> files = Enumerable.Range(0, 300)
            .ToDictionary(number => $"file-{number}", number => number == 150 ? prose : prose[number..(number * 9)]);

        var entries = Handles.Check(new ZipFormat(), Write(files), new ArchiveOptions { Threads = 2 });

        Assert.That(entries, Is.EqualTo(files.Keys.Select(name => (name, true))));
    }

    [Test]
    public void A_handle_knows_the_password_that_was_offered_for_an_earlier_entry()
    {
        var options = new ArchiveOptions { PasswordProvider = path => path[^1] == "a.txt" ? ["secret"] : [] };
        byte[] zip = Corpus.Read("zip/infozip-zipcrypto.zip");

        Assert.That(Walked.Of(zip, options: options).Problems, Is.Empty);
        Assert.That(Handles.Check(new ZipFormat(), zip, options), Has.Count.GreaterThan(1));
    }
}
