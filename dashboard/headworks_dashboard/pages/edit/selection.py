"""Which row of a draft the form shows."""

from dataclasses import dataclass

from headworks import InputError
from headworks.files import SYSTEM_OUTLINE, TableOutline
from headworks_service.editing import documents
from headworks_service.editing.documents import Document


@dataclass(frozen=True)
class Selection:
    """With no table, it is the system's settings."""

    system: int | None
    table: str = ""
    position: int = 0
    name: str = ""
    """Its id as the form was drawn. It may have been renamed since."""

    @classmethod
    def of(cls, system: int | None, document: Document, name: str) -> "Selection":
        for table, row in documents.rows(document):
            if row["id"] == name:
                return cls(system, table, document[table].index(row), name)
        return cls(system)

    @property
    def outline(self) -> TableOutline:
        return SYSTEM_OUTLINE.parts[self.table] if self.table else SYSTEM_OUTLINE

    def row(self, document: Document) -> Document:
        if not self.table:
            return document
        rows: list[Document] = document.get(self.table, [])
        found = [row for row in rows if row["id"] == self.name] or rows[self.position :]
        if not found:
            raise InputError.at("", "", f"{self.name} is no longer in the draft. Reload the page.")
        return found[0]

    def current_name(self, document: Document) -> str:
        return str(self.row(document)["id"]) if self.table else ""
