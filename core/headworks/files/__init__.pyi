# For the service, the worker and the dashboard. The library imports from the modules themselves.

from .epanet.read import import_epanet as import_epanet
from .epanet.write import export_epanet as export_epanet
from .export import result_tables as result_tables
from .export import result_workbook as result_workbook
from .export import table_csv as table_csv
from .export.tidy import Table as Table
from .parsing.disk import read_bytes as read_bytes
from .parsing.disk import write_bytes as write_bytes
from .parsing.documents import read_document as read_document
from .parsing.text import encoding_warnings as encoding_warnings
from .problems.designs import design_from_document as design_from_document
from .problems.designs import read_design as read_design
from .problems.domains import domains_or_system_from_document as domains_or_system_from_document
from .problems.domains import read_domains_or_system as read_domains_or_system
from .problems.systems import read_system as read_system
from .problems.systems import starter as starter
from .problems.systems import system_from_document as system_from_document
from .problems.systems import write_system as write_system
from .timeseries import Layout as Layout
from .timeseries import Outline as Outline
from .timeseries import outline_of as outline_of
from .timeseries import planned_values as planned_values
from .timeseries import read_layout as read_layout
from .timeseries import read_records as read_records
from .workbooks.writing import Writer as Writer
from .workbooks.writing import width as width
