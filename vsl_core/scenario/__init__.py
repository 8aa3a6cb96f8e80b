"""The one validated description of a problem, and its files.

The way from a document to a `Scenario` goes through these files, each of which uses only those before it:

1. `description` lists the settings, with their tables in `sections`, `policy_sections` and `stretches`.
   Pydantic checks each by itself.
2. `rules` has the checks that span several settings, on any road.
3. `kinds` has the grid and the further checks of a single road, and those of a corridor.
4. `schema` has `Scenario`, which chooses its kind of road and runs the checks in order.
5. `documents` makes a `Scenario` from a dictionary, and puts any error into the user's words.
"""
