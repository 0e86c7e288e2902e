"""The columns that several kinds of file may have."""

from types import MappingProxyType

from gecompile.readers.item_files.headings import KnownColumn

DUE = MappingProxyType(
    {
        "due_date": KnownColumn(
            "eta,delivery date,expected delivery,expected delivery date,expected date,"
            "expected arrival,arrival date,promised date,next delivery,next deliv,liefertermin,"
            "lieferdatum,date de livraison",
            "due,due week,due period,arrival",
            is_text=True,
        )
    }
)
PACKS = MappingProxyType(
    {
        "pack_size": KnownColumn(
            "case size,case pack,case qty,order multiple,units per case,units per pack,"
            "qty per case,verpackungseinheit,vpe",
            "pack,multiple",
            related=r"rounding|multiple|(units|qty|pieces|pcs) per (case|pack|box|carton)"
            r"|(case|pack|carton) (size|qty|quantity|count|units)",
        ),
        "unit": KnownColumn("uom,unit of measure,base unit of measure,einheit", is_text=True),
    }
)
STATUS = MappingProxyType(
    {
        "status": KnownColumn("item status,product status,lifecycle,life cycle", is_text=True),
        "discontinued": KnownColumn("obsolete,inactive,is discontinued", is_text=True),
        "active": KnownColumn("is active", is_text=True),
    }
)
