using System.Buffers.Binary;
using Archives.Formats.Disks.Udif;
using Archives.Tests.Iso9660;

namespace Archives.Tests.Dmg;

/// <summary>Images whose trailer is not at the end, or not in sight.</summary>
public sealed class PlacementTests
{
    private static readonly byte[] Other = Data.Prose(700);
    private static readonly byte[] Image = new ImageBuilder().AddZlib(DmgTests.Read("bare-volume.hfs"), 4096).Build();

    [Test]
    public void The_trailer_may_stand_in_front([Values(Way.Seekable, Way.Forward)] Way way)
    {
        var walked = Walked.Of([.. WithTrailerInFront(), .. Other], way);

        Assert.That(walked.Files["a.txt"], Is.EqualTo("token = alpha-0001\n"u8.ToArray()));
        Assert.That(walked.Extras, Is.EqualTo(new Dictionary<string, byte[]> { ["[trailing]"] = Other }));
    }

    [Test]
    public void Such_an_image_that_is_cut_short_gives_its_chunks()
    {
        var walked = Walked.Of(WithTrailerInFront()[..^100]);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
        Assert.That(walked.Extras.Values.Any(chunk => chunk.AsSpan().IndexOf("token = alpha-0001"u8) >= 0));
    }

    [Test]
    public void An_image_with_bytes_before_and_behind_it_is_read()
    {
        var walked = Walked.Of([.. Other, .. Image, .. Other]);

        Assert.That(walked.Files["a.txt"], Is.EqualTo("token = alpha-0001\n"u8.ToArray()));
        Assert.That(new[] { walked.Extras["[prefix]"], walked.Extras["[trailing]"] }, Is.All.EqualTo(Other));
    }

    [Test]
    public void A_trailer_that_is_opened_on_its_own_says_that_its_image_is_not_read()
    {
        Problem problem = Walked.Of([.. Image[^512..], .. Data.Prose(100_000)]).Problems.Single();

        Assert.That(problem.Code, Is.EqualTo(ProblemCode.Unsupported));
        Assert.That(problem.Message, Does.StartWith("A disk image ends here"));
    }

    [TestCase("bzip2")]
    [TestCase("xz")]
    [TestCase("lzfse")]
    public void An_image_is_suspected_although_only_its_first_chunk_is_compressed(string codec)
    {
        byte[] image = DmgTests.Read($"gpt-{codec}.dmg");
        int second = 1 + image.AsSpan(1).IndexOf(image.AsSpan(0, 3));
        if (codec == "lzfse")
            second = image.AsSpan().IndexOf("bvx$"u8) + 4;
        byte[] head = [.. image[..second], .. Data.Noise(4096)];

        IFormat dmg = BuiltInFormats.All.Single(format => format.Name == "dmg");
        Assert.That(dmg.Probe(new Sample(head, [], null, "")), Is.EqualTo(Confidence.Suspected));
    }

    [Test]
    public void An_image_of_a_disc_is_the_same_on_a_pipe()
    {
        byte[] disc = new DiscBuilder().File("A", Data.Noise(2 << 20)).Build();
        byte[] rest = disc[(1 << 17)..];
        byte[] image =
            new ImageBuilder().AddZlib(disc[..(1 << 17)], 1 << 17).Add(ChunkMethod.Raw, rest.Length, rest).Build();

        Assert.That(Walked.Of(image, Way.Forward).Transcript, Is.EqualTo(Walked.Of(image).Transcript));
    }

    /// <summary>The offsets of the data fork and the property list move by the size of the trailer.</summary>
    private static byte[] WithTrailerInFront()
    {
        byte[] trailer = Image[^512..];
        foreach (int at in new[] { 24, 216 })
        {
            BinaryPrimitives.WriteInt64BigEndian(
                trailer.AsSpan(at), BinaryPrimitives.ReadInt64BigEndian(trailer.AsSpan(at)) + 512);
        }

        return [.. trailer, .. Image[..^512]];
    }
}
