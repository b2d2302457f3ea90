"""Each site's URL Tree, kept from one round to the next."""

from sqlalchemy import Connection, select

from comention.store.db.bulk import upsert
from comention.store.tables.url_trees import templates
from comention.text.html.url_tree import SiteTemplate


def load_template(connection: Connection, site: str) -> SiteTemplate:
    """Load what is known of a site's recurring paragraphs: nothing, for a new site."""
    tree = connection.scalar(select(templates.c.tree).where(templates.c.site == site))
    return SiteTemplate() if tree is None else SiteTemplate.from_bytes(tree)


def save_template(connection: Connection, site: str, template: SiteTemplate) -> None:
    """Store a site's template in place of the earlier one."""
    tree = {"tree": template.to_bytes()}
    insert = upsert(connection, templates).values(site=site, **tree)
    connection.execute(insert.on_conflict_do_update(index_elements=["site"], set_=tree))
