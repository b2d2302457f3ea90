"""The exports of news databases: Nexis, Factiva and ProQuest."""
