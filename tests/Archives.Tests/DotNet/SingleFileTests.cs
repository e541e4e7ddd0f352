using System.Buffers.Binary;
using Archives.Formats.Containers.DotNet;

namespace Archives.Tests.DotNet;

public sealed class SingleFileTests
{
    private const int Marker = 64;
    private const int HostSize = 168;
    private const int FirstRecord = 65;
    private const int SecondRecord = FirstRecord + 31;

    private static readonly byte[] Bundle = Corpus.Read("dotnet/bundle-6");
    private static readonly int Manifest = BitConverter.ToInt32(Bundle, Marker);
    private static readonly byte[] Words = Walked.Of(Corpus.Read("dotnet/bundle-1")).Files["dir/words.txt"];

    [Test]
    public void The_program_arrives_whole_and_then_its_files([Values("1", "2", "6", "inside")] string variant)
    {
        byte[] bundle = Corpus.Read($"dotnet/bundle-{variant}");

        Walked walked = Walked.Of(bundle);

        Assert.That(walked.Files.Keys, Is.EqualTo(["", "a.txt", "dir/b.txt", "dir/words.txt"]));
        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(bundle, Pack.A, Pack.B, Words)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void What_lies_outside_the_files_is_still_searched()
    {
        Walked walked = Walked.Of([.. Bundle, .. Pack.Gzip(Pack.A)]);

        Assert.That(walked.Entries[^1].Path, Does.StartWith($"[embedded] at {Bundle.Length}!"));
        Assert.That(walked.Entries[^1].Content, Is.EqualTo(Pack.A));
    }

    [Test]
    public void A_marker_that_belongs_to_no_bundle_leaves_no_trace()
    {
        byte[] host = Bundle[..HostSize];
        byte[] quoted = [.. Data.Noise(100), .. host, .. Data.Noise(5000)];

        Assert.That(Walked.Of(host).Transcript.Count('\n'), Is.EqualTo(1));
        Assert.That(Walked.Of(quoted).Transcript.Count('\n'), Is.EqualTo(1));
    }

    [Test]
    public void Any_cut_is_reported()
    {
        for (int length = Bundle.Length - 1; length > HostSize; length -= length > Manifest ? 1 : 500)
            Assert.That(Walked.Of(Bundle[..length]).Codes, Is.EqualTo([ProblemCode.Truncated]), $"cut at {length}");
        Assert.That(Walked.Of(Bundle[..^1]).Files["dir/b.txt"], Is.EqualTo(Pack.B));
    }

    [TestCase(0, 7, ProblemCode.Unsupported)]
    [TestCase(4, 1, ProblemCode.Corrupt)]
    public void A_manifest_that_cannot_be_read_is_reported(int field, byte value, ProblemCode code)
    {
        byte[] bundle = [.. Bundle];
        bundle[Manifest + field] = value;

        Assert.That(Walked.Of(bundle).Codes, Is.EqualTo([code]));
    }

    [TestCase(0, ProblemCode.Truncated)]
    [TestCase(8, ProblemCode.Corrupt)]
    public void A_wrong_offset_or_size_costs_one_file(int field, ProblemCode code)
    {
        byte[] bundle = [.. Bundle];
        BinaryPrimitives.WriteInt64LittleEndian(bundle.AsSpan(Manifest + SecondRecord + field), -1);

        Walked walked = Walked.Of(bundle);

        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words));
        Assert.That(
            walked.Problems.Select(problem => (problem.Path.Name, problem.Code)),
            Is.EqualTo([("dir/b.txt", code)]));
    }

    [Test]
    public void Files_that_all_share_their_bytes_are_cut_short()
    {
        const int Count = 5000;
        byte[] record = Bundle[(Manifest + FirstRecord)..(Manifest + SecondRecord)];
        BinaryPrimitives.WriteInt64LittleEndian(record.AsSpan(8), 100_000);
        byte[] bundle =
            [.. Bundle[..(Manifest + FirstRecord)], .. Enumerable.Repeat(record, Count).SelectMany(bytes => bytes)];
        BinaryPrimitives.WriteInt32LittleEndian(bundle.AsSpan(Manifest + 8), Count);

        Walked walked = Walked.Of(bundle);

        Assert.That(walked.Entries, Has.Count.LessThan(20));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Corrupt]));
    }

    [Test]
    public void Every_file_has_a_handle() => Assert.That(
        Handles.Check(new SingleFileFormat(), Bundle, new()),
        Is.EqualTo([("a.txt", true), ("dir/b.txt", true), ("dir/words.txt", true)]));
}
