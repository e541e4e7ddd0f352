using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Nsis;

public class StoredBlockTests
{
    [Test]
    public void Stored_Deflate_blocks_are_read_with_and_without_the_complement([Values] bool hasComplement)
    {
        byte[] length = hasComplement ? [(byte)A.Length, 0, (byte)~A.Length, 0xFF] : [(byte)A.Length, 0];
        var setup = new Setup();
        setup.File("both", setup.Block([0, .. length, .. A, 1, .. length, .. B], isCompressed: true));

        Walked walked = Walked.Of(setup.Build());

        Assert.That(walked.Files["both"], Is.EqualTo(A.Concat(B)));
        Assert.That(walked.Problems, Is.Empty);
    }
}
