using EdgeNode.Mesh.Safety;

namespace EdgeNode.Bus.Serving;

[Obsolete("Use the Dispatcher that AddBus registers, which watches the halt switch itself.")]
public sealed class HaltWatch
{
    public HaltWatch(HaltSwitch haltSwitch)
    {
        Tokens = new HaltTokens(haltSwitch);
        Tokens.Attach();
    }

    internal HaltWatch(HaltTokens tokens) => Tokens = tokens;

    internal HaltTokens Tokens { get; }
}
