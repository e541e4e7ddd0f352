using Archives.Documents.Reading;

namespace Archives.Documents.Pdf;

/// <summary>A stream that holds other objects (ISO 32000-1, 7.5.7). It stays in memory, decoded.</summary>
internal static class ObjectStream
{
    /// <summary>Adds its objects to the table: all that are whole, before it throws for the first damage.</summary>
    public static void Unpack(PdfObject holder, ObjectTable table)
    {
        var dictionary = (PdfDictionary)table.Load(holder)!;
        ArchiveException? firstDamage = null;
        var content = new MemorySource(Decode(dictionary, table, ref firstDamage));

        // One that decodes and is still invalid arrives later, as any other stream does.
        holder.IsRead = firstDamage is not null;

        var index = new Lexer(new ByteSourceStream(content), table.Budget);
        Parser parser = table.NewParser(new ByteSourceStream(content));
        int first = dictionary.Integer("First");
        for (int left = dictionary.Integer("N"); left > 0; left--)
        {
            int number = index.Next() == Token.Number ? (int)index.Number : -1;
            long offset = index.Next() == Token.Number ? (long)first + (int)index.Number : -1;
            if (number < 0 || offset < 0 || offset > content.Length)
                throw firstDamage ?? Damage.Corrupt("The index of its objects is invalid.");
            try
            {
                parser.Lexer.Cursor.Position = offset;
                object? value = parser.ReadObject();
                var found = new PdfObject(number, generation: 0, holder.Offset, offset) { Holder = content };
                found.HasStrings = parser.HasStrings;
                table.Add(found, value);
            }
            catch (ArchiveException damage) when (damage.Problem.Code == ProblemCode.Corrupt)
            {
                table.Budget.ChargeFailure();
                firstDamage ??= damage;
            }
        }

        holder.IsRead |= firstDamage is null;
        if (firstDamage is not null)
            throw firstDamage;
    }

    private static byte[] Decode(PdfDictionary dictionary, ObjectTable table, ref ArchiveException? damage)
    {
        var content = new MemoryStream();
        try
        {
            using Stream decoded = table.Open(dictionary);
            foreach (ReadOnlyMemory<byte> chunk in ChunkStream.ChunksOf(decoded))
            {
                table.Budget.CheckSize("An object stream", content.Length + chunk.Length);
                table.Budget.Keep(chunk.Length);
                content.Write(chunk.Span);
            }
        }
        catch (ArchiveException failure)
        {
            damage = failure;
        }

        return content.ToArray();
    }
}
