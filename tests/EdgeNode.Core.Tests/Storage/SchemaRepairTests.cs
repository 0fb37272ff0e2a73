using EdgeNode.Core.Storage;
using EdgeNode.Core.Storage.Salvage;

namespace EdgeNode.Core.Tests.Storage;

public sealed class SchemaRepairTests : StoreOnFaultyDisk
{
    [Fact]
    public void A_lost_version_is_found_although_a_later_release_wraps_the_statements_otherwise()
    {
        Start();
        Store.Migrate("jars", "CREATE TABLE jars (id INTEGER, label TEXT);", "CREATE TABLE lids (jar INTEGER);");
        string[] rewrapped = ["CREATE TABLE jars (\n  id INTEGER,\n  label TEXT);", "CREATE TABLE lids (\n  jar INTEGER);"];

        Store.Write(db =>
        {
            db.Execute("DELETE FROM store_versions WHERE component = 'jars'");
            SchemaRepair.Run(db, "jars", rewrapped);
        });

        Assert.Equal(2, Store.Read(db => StoreValues.VersionOf(db, "jars")));
    }
}
