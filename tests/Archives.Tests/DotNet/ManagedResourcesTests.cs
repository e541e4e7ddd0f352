namespace Archives.Tests.DotNet;

public sealed class ManagedResourcesTests
{
    private const string Costura = "costura.inner.dll.compressed";

    private static readonly byte[] Assembly = Corpus.Read("dotnet/resources.dll");

    [Test]
    public void Packed_resources_arrive_once_under_their_names()
    {
        Walked walked = Walked.Of(Assembly);

        Assert.That(walked.Files.Keys, Is.EqualTo(["", Costura, $"{Costura}!words.deflate", "b.txt.gz!b.txt"]));
        Assert.That(walked.Files[""], Is.EqualTo(Assembly));
        Assert.That(
            walked.Files[$"{Costura}!words.deflate"],
            Is.EqualTo(Walked.Of(Corpus.Read("dotnet/bundle-1")).Files["dir/words.txt"]));
        Assert.That(walked.Files["b.txt.gz!b.txt"], Is.EqualTo(Pack.B));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void An_assembly_with_nothing_packed_is_a_plain_file()
    {
        byte[] library = File.ReadAllBytes(typeof(Assert).Assembly.Location);

        Assert.That(Walked.Of(Corpus.Read("dotnet/plain-resource.dll")).Transcript.Count('\n'), Is.EqualTo(1));
        Assert.That(Walked.Of(library).Transcript.Count('\n'), Is.EqualTo(1));
    }

    [Test]
    public void A_managed_self_extractor_stays_an_archive()
    {
        Walked walked = Walked.Of([.. Assembly, .. Pack.Zip(("a.txt", Pack.A))]);

        Assert.That(walked.Format, Is.EqualTo("zip"));
        Assert.That(walked.Files["a.txt"], Is.EqualTo(Pack.A));
        Assert.That(walked.Files["[prefix]!b.txt.gz!b.txt"], Is.EqualTo(Pack.B));
    }

    [Test]
    public void Broken_metadata_is_a_warning_and_the_search_goes_on()
    {
        Walked walked = Walked.Of(Pack.Flip(Assembly, Assembly.AsSpan().IndexOf("BSJB"u8)));

        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Corrupt]));
        Assert.That(walked.Summary.IsComplete, Is.True);
        Assert.That(walked.Entries[^1].Content, Is.EqualTo(Pack.B));
    }

    [Test]
    public void No_change_to_the_headers_or_the_metadata_escapes_as_an_exception([Values(0, 0xFF)] byte value)
    {
        byte[] assembly = Corpus.Read("dotnet/plain-resource.dll");
        var engine = ArchiveEngine.Create();
        for (int at = 0; at < assembly.AsSpan().IndexOf("_CorDllMain"u8); at++)
        {
            byte[] changed = [.. assembly];
            changed[at] = value;
            Assert.That(Walked.Of(changed.Source(), engine).Files[""].SequenceEqual(changed), $"byte {at}");
        }
    }
}
