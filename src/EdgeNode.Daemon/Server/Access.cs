using EdgeNode.Bus;

namespace EdgeNode.Daemon.Server;

/// <summary>Who may use an operation. What a route then calls on the bus is judged again, by the dispatcher.</summary>
internal static class Access
{
    /// <exception cref="EdgeNodeException">With the code <c>unauthorized</c>.</exception>
    public static void Require(Principal principal, Operation operation)
    {
        if (RoleOf(principal) < operation.Role)
        {
            throw EdgeNodeException.Unauthorized(
                $"{operation} needs a session with the role '{Words.Of(operation.Role)}'. "
                + "Ask an administrator for one.");
        }
    }

    private static Role RoleOf(Principal principal) => principal.MostEffect switch
    {
        CapabilityEffect.Manage => Role.Admin,
        CapabilityEffect.Operate => Role.Operate,
        _ => Role.View,
    };
}
