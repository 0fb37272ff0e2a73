using EdgeNode.Community.Log;
using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Files;

public sealed partial class Holders
{
    [Obsolete("Use AddFiles.")]
    public Holders(Store store, EventLog log)
        : this(store)
    {
        Migrate(store);
        log.Register(this);
    }
}
