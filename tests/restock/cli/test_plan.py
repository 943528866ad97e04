"""`restock plan`, and how decisions are shown."""

from tests.support.data import day, network, of_kind, shop, write_folder


def test_plan_and_levels_print_tables_or_json(new_agent, tmp_path):
    folder = write_folder(tmp_path / "folder", network({"hub": 1500, "east": 0}, {"hub": 2700, "east": 9}))
    table = new_agent.run("plan", folder, "--date", day()).stdout
    assert all(
        text in table for text in ("Orders", "1,200", "below the order-up-to level of 2,700", "1 allocation, 1 order")
    )
    (levels,) = new_agent.json_lines("levels", folder, "--date", day())
    assert [(row["sku"], row["location"], row["level"]) for row in levels] == [("A", "hub", 2700), ("A", "east", 9)]
    assert "2,700" in new_agent.run("levels", folder, "--date", day()).stdout


def test_every_kind_of_decision_is_shown_whole_in_a_narrow_terminal(new_agent, tmp_path):
    east = "a-store-with-a-very-long-name-indeed"
    tables = network({"hub": 9, east: -5, "west": 3}, {"hub": 20, east: 1, "west": 1})
    tables["locations"][1]["partner"] = "west"
    new_agent.environment |= {"FORCE_COLOR": "1", "COLUMNS": "60", "TERM": "xterm"}
    folder = write_folder(tmp_path / "folder", tables)
    screen = " ".join(new_agent.run("plan", folder, "--date", day()).stdout.split())
    assert all(text in screen for text in ("Allocations", "Transfers", "Expedites", "Orders", f"{east} has backorders"))


def test_users_text_is_neither_markup_nor_a_control_code(new_agent, tmp_path):
    name = "[/bold]:smile:\x1b[2J"
    tables = shop(item={"sku": name}, stocking={"sku": name}, level=5, stock=[])
    folder = write_folder(tmp_path / "folder", tables)
    assert "[/bold]:smile:\\x1b[2J" in new_agent.run("plan", folder, "--date", day()).stdout
    assert of_kind(new_agent.json_lines("plan", folder, "--date", day()), "order")[0]["sku"] == name
