namespace EdgeNode.Api;

/// <summary>What a console session may do. Each role includes those before it.</summary>
public enum Role
{
    /// <summary>May look, and changes nothing.</summary>
    View,

    /// <summary>May also use the node: pins, tools, mail, chat and what the community shares.</summary>
    Operate,

    /// <summary>May also manage the node and its community.</summary>
    Admin,
}
