-- Airflow keeps its own records apart from the data of comention.
CREATE DATABASE airflow;
