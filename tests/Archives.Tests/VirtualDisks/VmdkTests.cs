using System.Text;

namespace Archives.Tests.VirtualDisks;

public sealed class VmdkTests
{
    private const int FirstMarker = 1024;

    private static byte[] Stream => Images.Read("vmdk/stream-with-footer.vmdk");

    [Test]
    public void The_descriptor_is_an_extra()
    {
        string descriptor = Encoding.ASCII.GetString(Images.Walk(Stream).Extras["[descriptor]"]);

        Assert.That(descriptor, Does.StartWith("# Disk DescriptorFile").And.EndWith("SPARSE \"disk.vmdk\"\n"));
    }

    [Test]
    public void A_stream_that_has_lost_its_tables_is_read_by_its_markers()
    {
        Walked walked = Images.Walk(Stream[..^(10 * 512)]);

        walked.AssertHasTree();
        Assert.That(walked.Codes, Is.Not.Empty.And.All.EqualTo(ProblemCode.Truncated));
    }

    [Test]
    public void A_grain_is_not_used_if_its_marker_puts_it_elsewhere()
    {
        byte[] image = Stream;
        image.Set(FirstMarker, 64);

        Walked walked = Images.Walk(image);

        Assert.That(walked.Problems[0].Message, Does.Contain("byte 0 of the disk does not agree with the marker"));
        Assert.That(walked.Files, Is.Empty);
    }

    [TestCase("vmdk/split-s001.vmdk.zst", "one extent")]
    [TestCase("vmdk/esx.vmdk.zst", "parent")]
    public void An_extent_that_needs_other_files_is_reported_and_read(string name, string text)
    {
        Walked walked = Images.Walk(Images.Read(name));

        walked.AssertHasTree();
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Problems[0].Message, Does.Contain(text));
    }

    [Test]
    public void A_space_efficient_extent_is_named()
    {
        byte[] image = new byte[4096];
        image.Set(0, 0xCAFEBABE);
        image.Set(8, 1);
        image.Set(12, 2);

        Assert.That(Images.Walk(image).Problems.Single().Message, Does.Contain("seSparse"));
    }
}
