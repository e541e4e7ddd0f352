namespace Archives.Formats.Containers.Zip;

/// <summary>
/// Method 1 (5.1): LZW in which the writer says when codes grow, and when the leaves of the tree are freed.
/// </summary>
internal sealed class ShrinkDecoder(PeekStream source, long? size, CancellationToken token)
    : EarlyDecoder(source, size, token)
{
    private const int Control = 256;
    private const int FirstCode = 257;
    private const int WidestCode = 13;
    private const int Codes = 1 << WidestCode;

    private readonly ushort[] _parent = new ushort[Codes];
    private readonly byte[] _last = new byte[Codes];
    private readonly bool[] _isUsed = new bool[Codes];
    private readonly byte[] _text = new byte[Codes];
    private int _width = 9;
    private int _free = FirstCode;
    private int _previous = -1;
    private byte _previousFirst;

    protected override void Step()
    {
        int code = Bits(_width);
        if (code == Control)
        {
            Obey(Bits(_width));
            return;
        }

        // The new string is the previous one plus the first byte of this one. This one may be built on it, and then
        // both start alike.
        while (_free < Codes && _isUsed[_free])
            _free++;
        bool adds = _previous >= 0 && _free < Codes;
        if (adds)
        {
            _parent[_free] = (ushort)_previous;
            _last[_free] = _previousFirst;
            _isUsed[_free] = true;
        }

        int start = Codes;
        int link = code;
        for (; link >= FirstCode && start > 1; link = _parent[link])
            _text[--start] = _last[link];
        if (link >= FirstCode || (code >= FirstCode && !_isUsed[code]))
        {
            Fail($"The shrunk data uses code {code}, which stands for nothing.");
            return;
        }

        _text[--start] = (byte)link;
        if (adds)
            _last[_free] = (byte)link;
        _previous = code;
        _previousFirst = (byte)link;
        foreach (byte value in _text.AsSpan(start))
            Put(value);
    }

    private void Obey(int command)
    {
        const int Widen = 1, FreeLeaves = 2;
        if (command == Widen && _width < WidestCode)
        {
            _width++;
        }
        else if (command == FreeLeaves)
        {
            Span<bool> isParent = stackalloc bool[Codes];
            for (int code = FirstCode; code < Codes; code++)
                isParent[_parent[code]] |= _isUsed[code];
            for (int code = FirstCode; code < Codes; code++)
                _isUsed[code] &= isParent[code];
            _free = FirstCode;
        }
        else
        {
            Fail($"The shrunk data gives command {command} at a code width of {_width} bits.");
        }
    }
}
