"""The columns of an equipment list, and the headings that people give them."""

from synth.files import Layout, Role

from ..spreadsheets import FAILURE_AND_REPAIR

EQUIPMENT_LIST = Layout(
    roles=(
        Role(
            "item",
            pattern="(?:(?:item|equipment|component|asset|lru) )?name|equipment|component|asset|lru"
            "|configuration item|елемент|виріб|обладнання|назва|найменування|элемент|оборудование"
            "|наименование|bezeichnung|gerät|équipement|élément",
            is_text=True,
            joins=True,
        ),
        Role(
            "parent",
            aliases=("parent_item", "part_of"),
            pattern="parent (?:name|group|assembly)|belongs to|next higher assembly|nha"
            "|входить до|батьківський(?: елемент)?|входит в|родитель|übergeordnet",
            is_text=True,
        ),
        Role(
            "type",
            pattern="(?:equipment|item|unit|lru|part) type|тип(?: обладнання| оборудования)?|typ",
            is_text=True,
        ),
        Role(
            "quantity",
            aliases=("qty", "qty."),
            pattern="count|copies|(?:(?:qty|quantity|number|no|units) )?(?:installed|fitted)"
            "|(?:qty|quantity|number|units) (?:per )?(?:site|system|parent|group|assembly)"
            "|(?:number|no) (?:of units|off)|кількість|к сть|количество|кол во|anzahl|menge"
            "|quantité|qté",
        ),
        Role(
            "needed",
            pattern="(?:(?:qty|quantity|number|no|units|min|minimum) )?(?:needed|required)"
            "|min(?:imum)? (?:operational|working|operating|up)"
            "|потрібно|необхідно|требуется|необходимо|benötigt|requis",
        ),
        Role("logic", pattern="group logic|логіка|логика|logik|logique", is_text=True),
        *FAILURE_AND_REPAIR,
        Role(
            "beta",
            aliases=("β",),
            pattern="(?:ccf |common cause )?(?:beta|β)(?: factor)?|бета"
            "|(?:ccf|common (?:cause|mode))(?: failures?)?(?: factor| fraction| share)?",
        ),
        Role(
            "lead_time",
            pattern="(?:spares? |supply |procurement )?(?:lead ?|resupply |turn ?around )time"
            "|(?:spares? )?delivery(?: time)?|tat|resupply|turn ?around"
            "|(?:термін|час|срок) (?:постачання|поставки)|lieferzeit",
            has_unit=True,
        ),
        Role("stock", pattern="spares?(?: held| stock)?|stock level|запас|зіп|зип|bestand"),
    ),
    required=("item",),
    usual=("item", "mttr"),
    is_open=True,
    lone_name_words=12,
)

GUIDE = {
    "item": "A name, unique within its parent. A row that is some row's parent is a group.",
    "parent": "The group that holds it. Rows with none are in series, and make the system.",
    "type": "Rows of one type have the same times, stock and costs, given in any of them. "
    "If empty, the item.",
    "quantity": "Independent copies of the row, be it an item or a group. If empty, 1.",
    "needed": "How many of those copies must work. If empty, all.",
    "logic": "For a group: series, parallel, or how many of its rows must work. If empty, series.",
    "beta": "The share of a copy's failures that bring down all this row's copies. If empty, 0.",
    "mtbf": "Of one unit. A failure rate will do, as in a column headed failure rate (FIT).",
    "mttr": "The mean time to repair one unit, with a spare at hand.",
    "lead time": "The time to replace a spare that has been used. If empty, there is no wait.",
    "stock": "The spares that are held for all units of the type. If empty, 0.",
    "cost": "Of one unit. Add other number columns, such as mass; each gets a total.",
}
